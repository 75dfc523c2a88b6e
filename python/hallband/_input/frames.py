"""Converts pandas DataFrames, pairing their rows and columns by label.

pandas is optional and slow to import, so a DataFrame is recognised through `sys.modules`: whoever
passes one has already imported it.
"""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._input.alignment import (
    Alignment,
    UnmatchedNames,
    align,
    by_position,
    ends_in_totals,
    is_counting,
    loose_name,
)
from hallband._input.column_names import is_weight, named_ends
from hallband._input.sparse import numeric


def is_frame(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def to_array(frame: Any, is_system: bool) -> tuple[scipy.sparse.csr_array, list[Any]]:
    alignment = _alignment(frame, is_system)
    return alignment.arrange(_values(frame, alignment)), alignment.labels


def _alignment(frame: Any, is_system: bool = True) -> Alignment:
    """Pairs the frame's rows with its columns, and refuses a frame that looks like an edge list.

    The equations of a linear system need not be named like its unknowns. So with `is_system`, a
    square frame whose rows and columns share no name is paired by position.
    """
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if set(map(loose_name, rows)).isdisjoint(map(loose_name, columns)):
        ends = named_ends(columns)
        has_weights = any(is_weight(str(name)) for name in columns)
        if ends and (ends.evidence == "certain" or has_weights or len(rows) != len(columns)):
            pair = [columns[ends.tail], columns[ends.head]]
            raise ValueError(
                f"the DataFrame looks like a list of edges; pass from_edges(frame[{pair}]) or a "
                "graph made from it, or frame.to_numpy() if it is a matrix"
            )
        if rows == list(range(len(columns))):
            return by_position(columns)
        if is_system and len(rows) == len(columns):
            return by_position(rows)
    try:
        return align(rows, columns)
    except UnmatchedNames as error:
        raise ValueError(f"{error}; for one, pass frame.to_numpy()") from None


def _values(frame: Any, alignment: Alignment) -> Any:
    if frame.size and hasattr(frame, "sparse"):
        fills = [dtype.fill_value for dtype in frame.dtypes]
        if all(fill == 0 or fill != fill for fill in fills):
            return _stored_entries(frame)
    missing = frame.isna().to_numpy()
    if missing.any():
        values = frame.astype(object).where(~missing, np.nan).to_numpy()
        _refuse_missing(frame, missing, alignment)
    else:
        values = frame.to_numpy()
    values = numeric(values, "the DataFrame's entries")
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if ends_in_totals(rows, columns, values) or ends_in_totals(columns, rows, values.T):
        raise ValueError(
            "the DataFrame's last row or column looks like totals; drop it, or pass "
            "frame.to_numpy() if it is a vertex"
        )
    return values


def _stored_entries(frame: Any) -> scipy.sparse.csc_array:
    columns = [column.array for _, column in frame.items()]
    starts = np.cumsum([0, *(len(column.sp_values) for column in columns)])
    values = np.concatenate([column.sp_values for column in columns])
    rows = np.concatenate([column.sp_index.to_int_index().indices for column in columns])
    values = numeric(values, "the DataFrame's entries")
    return scipy.sparse.csc_array((values, rows, starts), shape=frame.shape)


def _refuse_missing(frame: Any, missing: NDArray[np.bool_], alignment: Alignment) -> None:
    """Raises ValueError if a value off the diagonal is missing, because that is ambiguous.

    A pivot table has NaN where there is no edge, but in an array NaN counts as a nonzero.
    """
    places = np.argwhere(missing & np.not_equal.outer(alignment.rows, alignment.columns))
    if len(places):
        row, column = frame.index[places[0, 0]], frame.columns[places[0, 1]]
        raise ValueError(
            f"the DataFrame has no value at ({row}, {column}), which could mean an edge or none; "
            "pass frame.fillna(0) for none, or frame.fillna(1)"
        )


def permuted(frame: Any, perm: NDArray[np.intp], labels: list[Any] | None) -> Any:
    """Reorders the rows and the columns of a frame.

    If `labels` are the frame's own names, they give the new order, whatever order the frame has
    them in. Otherwise `perm` does.
    """
    alignment = _alignment(frame)
    if len(perm) != len(alignment.labels):
        raise ValueError(f"the ordering is for {len(perm)} rows, not for {len(alignment.labels)}")
    order = _places(labels, alignment.labels) if labels else None
    order = perm if order is None else order
    if frame.shape == (len(perm), len(perm)):
        result = frame.iloc[order, np.argsort(alignment.columns)[order]]
        # An axis that merely counts 0, 1, 2 is paired with the other by position. Once shuffled it
        # would no longer be recognised as counting, so it takes the other axis's names.
        if alignment.is_by_position and is_counting(frame.index.tolist()):
            return result.set_axis(result.columns, axis=0)
        if alignment.is_by_position and is_counting(frame.columns.tolist()):
            return result.set_axis(result.index, axis=1)
        return result
    names = [alignment.labels[v] for v in order]
    values = alignment.arrange(_values(frame, alignment)).toarray()[np.ix_(order, order)]
    return type(frame)(values, names, names)


def _places(wanted: list[Any], labels: list[Any]) -> NDArray[np.intp] | None:
    """Where each of `wanted` is among `labels`, if those are the same names, each once."""
    place = {label: at for at, label in enumerate(labels)}
    if len(place) != len(labels) or len(wanted) != len(labels) or set(wanted) != set(place):
        return None
    return np.array([place[label] for label in wanted], np.intp)


class Axes(NamedTuple):
    """The labels of a factored DataFrame, by which later arguments and results are aligned."""

    labels: list[Any]
    is_by_position: bool
    level_names: list[Any] | None = None
    """The names of the index's levels, if it is a MultiIndex."""

    def arrange_matrix(self, frame: Any) -> Any:
        """Converts a DataFrame to a matrix, in the order of `labels` if it has the same ones.

        Anything but a DataFrame is returned as it is.
        """
        if not is_frame(frame):
            return frame
        matrix, labels = to_array(frame, is_system=True)
        order = _places(self.labels, labels)
        return matrix if order is None else matrix[order][:, order]

    def arrange_rows(self, b: Any, transposed: bool = False) -> Any:
        is_labelled = is_frame(b) or isinstance(b, getattr(sys.modules.get("pandas"), "Series", ()))
        if transposed and not (is_labelled or self.is_by_position):
            raise ValueError(
                "the matrix has its columns in another order than its rows, and b could follow "
                "either; pass b as a Series or a DataFrame"
            )
        order = _places(self.labels, b.index.tolist()) if is_labelled else None
        return b if order is None else b.iloc[order]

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
        return pandas.DataFrame(x, index, b.columns if is_frame(b) else None)


def axes_of(matrix: Any) -> Axes | None:
    if not is_frame(matrix):
        return None
    alignment = _alignment(matrix)
    has_levels = matrix.index.nlevels > 1 and matrix.index.tolist() == alignment.labels
    level_names = list(matrix.index.names) if has_levels else None
    return Axes(alignment.labels, alignment.is_by_position, level_names)


def require_one_order(axes: Axes | None) -> None:
    """Refuses a frame whose rows and columns differ in order, for results that have no labels."""
    if axes is not None and not axes.is_by_position:
        raise ValueError(
            "the matrix has its columns in another order than its rows, and a result without "
            "labels could follow either; pass frame[frame.index]"
        )
