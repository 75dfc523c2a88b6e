"""Converts pandas DataFrames, pairing their rows and columns by label.

pandas is optional and slow to import, so a DataFrame is recognised through `sys.modules`: whoever
passes one has already imported it.
"""

import sys
from typing import Any

import numpy as np
import scipy

from hallband._input import alignment
from hallband._input.column_names import is_weight, named_ends
from hallband._input.sparse import numeric


def is_frame(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_pandas(value: Any) -> bool:
    return is_frame(value) or isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def alignment_of(frame: Any, is_system: bool = True) -> alignment.Alignment:
    """Pairs the frame's rows with its columns, and refuses a frame that looks like an edge list.

    The equations of a linear system need not be named like its unknowns. So with `is_system`, a
    square frame whose rows and columns share no name is paired by position.
    """
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if set(map(alignment.loose_name, rows)).isdisjoint(map(alignment.loose_name, columns)):
        ends = named_ends(columns)
        has_weights = any(is_weight(str(name)) for name in columns)
        if ends and (ends.is_certain or has_weights or len(rows) != len(columns)):
            pair = [columns[ends.tail], columns[ends.head]]
            raise ValueError(
                f"the DataFrame looks like a list of edges; pass from_edges(frame[{pair}]) or a "
                "graph made from it, or frame.to_numpy() if it is a matrix"
            )
        if rows == list(range(len(columns))):
            return alignment.by_position(columns)
        if is_system and len(rows) == len(columns):
            return alignment.by_position(rows)
    return alignment.align(rows, columns, "pass frame.to_numpy()")


def values_of(frame: Any, found: alignment.Alignment) -> Any:
    if frame.size and hasattr(frame, "sparse"):
        fills = [dtype.fill_value for dtype in frame.dtypes]
        if all(fill == 0 or fill != fill for fill in fills):
            return _stored_entries(frame)
    rows, columns, missing = frame.index.tolist(), frame.columns.tolist(), frame.isna().to_numpy()
    # A pivot table has NaN where there is no edge, but in an array NaN counts as a nonzero.
    if len(gaps := np.argwhere(missing & np.not_equal.outer(found.rows, found.columns))):
        raise ValueError(
            f"the DataFrame has no value at {(rows[gaps[0, 0]], columns[gaps[0, 1]])}, which could "
            "mean an edge or none; pass frame.fillna(0) for none, or frame.fillna(1)"
        )
    if missing.any():
        frame = frame.astype(object).where(~missing, np.nan)
    values = numeric(frame.to_numpy(), "the DataFrame's entries")
    if any(map(alignment.ends_in_totals, (rows, columns), (columns, rows), (values, values.T))):
        raise ValueError(
            "the DataFrame's last row or column looks like totals; drop it, or pass "
            "frame.to_numpy() if it is a vertex"
        )
    return values


def _stored_entries(frame: Any) -> Any:
    columns = [column.array for _, column in frame.items()]
    starts = np.cumsum([0, *(len(column.sp_values) for column in columns)])
    values = np.concatenate([column.sp_values for column in columns])
    rows = np.concatenate([column.sp_index.to_int_index().indices for column in columns])
    values = numeric(values, "the DataFrame's entries")
    return scipy.sparse.csc_array((values, rows, starts), shape=frame.shape)
