"""Aligns labelled arguments with the labels of a matrix, or refuses them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallband._arguments import places
from hallband._input import frames
from hallband._input.alignment import loose_name
from hallband._input.matrix import labelled


class Axes(NamedTuple):
    """The labels of a matrix, in the order in which it is factored."""

    labels: list[Any]
    is_by_position: bool = True
    """False for a DataFrame whose columns are in another order than its rows."""
    level_names: list[Any] | None = None
    """The names of the index's levels, if it is a MultiIndex."""
    sides: tuple[list[Any], list[Any]] | None = None
    """A DataFrame's own names for its equations, and those for its unknowns."""

    def places(self, name: str, given: list[Any], is_unknowns: bool = False) -> NDArray[np.intp]:
        """Where each equation, or each unknown, is among the labels of the argument `name`."""
        own = self.labels if self.sides is None else self.sides[is_unknowns]
        # A side that only counts, or only spells the labels differently, goes by them too.
        if set(given) != set(own) and (
            own == list(range(len(own)))
            or list(map(loose_name, own)) == list(map(loose_name, self.labels))
        ):
            own = self.labels if not set(given).isdisjoint(self.labels) else own
        return places(name, given, own, f"the matrix's {'columns' if is_unknowns else 'rows'}")

    def arrange_matrix(self, name: str, matrix: Any) -> Any:
        """Converts another matrix to an array. If it has labels, they put it in this order."""
        if frames.is_frame(matrix):
            rows = self.places(name, matrix.index.tolist())
            columns = self.places(name, matrix.columns.tolist(), is_unknowns=True)
            return labelled(matrix.iloc[rows, columns])[0]
        array, labels = labelled(matrix, "edges" if name == "pattern" else "values")
        if labels is None:
            return array
        return array[self.places(name, labels)][:, self.places(name, labels, is_unknowns=True)]

    def arrange_rows(self, name: str, table: Any, is_unknowns: bool = False) -> Any:
        if frames.is_pandas(table):
            return table.iloc[self.places(name, table.index.tolist(), is_unknowns)]
        if is_unknowns and not self.is_by_position:
            raise ValueError(
                f"the matrix has its columns in another order than its rows, and {name} could "
                f"follow either; pass {name} as a Series or a DataFrame"
            )
        return table

    def name_unknowns(self, x: NDArray[Any], b: Any) -> Any:
        """Labels a solution, unless the frame's rows and columns were paired by position.

        Where they were not, a bare array could be read in the order of either.
        """
        if self.is_by_position:
            return x
        import pandas

        index: Any = self.labels
        if self.level_names is not None:
            index = pandas.MultiIndex.from_tuples(index, names=self.level_names)
        if x.ndim == 1:
            return pandas.Series(x, index)
        return pandas.DataFrame(x, index, b.columns if frames.is_frame(b) else None)


def with_axes(matrix: Any) -> tuple[Any, Axes | None]:
    """Returns the input as something array-like, and its labels if it has any."""
    array, labels = labelled(matrix)
    if labels is None or not frames.is_frame(matrix):
        return array, None if labels is None else Axes(labels)
    alignment, rows, columns = frames.alignment_of(matrix), matrix.index, matrix.columns
    has_levels = rows.nlevels > 1 and rows.tolist() == labels
    sides = rows[np.argsort(alignment.rows)], columns[np.argsort(alignment.columns)]
    return array, Axes(
        labels,
        alignment.is_by_position,
        list(rows.names) if has_levels else None,
        (sides[0].tolist(), sides[1].tolist()),
    )


def require_one_order(axes: Axes | None) -> None:
    """Refuses a frame whose rows and columns differ in order, for results that have no labels."""
    if axes is not None and not axes.is_by_position:
        raise ValueError(
            "the matrix has its columns in another order than its rows, and a result without "
            "labels could follow either; pass frame[frame.index]"
        )
