"""Turns a pandas DataFrame into a table of the C interface."""

import sys
from typing import Any

import numpy as np

from ._abi import Floats

# What pandas.api.types.infer_dtype calls the columns that hold numbers.
_NUMBERS = {"boolean", "decimal", "empty", "floating", "integer",
            "mixed-integer-float"}


def is_frame(X: Any) -> bool:
    """Returns whether X is a pandas DataFrame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(X, pandas.DataFrame)


def is_numeric(frame: Any) -> bool:
    """Returns whether the type of every column is one of real numbers."""
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)


def describe(names: Any) -> list[dict[str, Any]]:
    """Describes columns of numbers. A fit leaves out none that has any."""
    return [{"name": str(name), "keep": True} for name in names]


def encode(frame: Any) -> tuple[list[dict[str, Any]], Floats]:
    """Returns the columns' descriptions, and a row of cells for each."""
    import pandas

    columns = describe(frame.columns)
    if is_numeric(frame):
        return columns, frame.to_numpy(np.float64, na_value=np.nan).T
    cells = np.empty(frame.shape[::-1])
    for column, row, (name, series) in zip(columns, cells, frame.items()):
        kind = pandas.api.types.infer_dtype(series, skipna=True)
        if kind in _NUMBERS:
            row[:] = series.to_numpy(np.float64, na_value=np.nan)
        elif kind in ("string", "categorical"):
            codes, levels = pandas.factorize(series, sort=True)
            row[:] = np.where(codes < 0, np.nan, codes)
            column.update(levels=[str(level) for level in levels],
                          keep=kind == "categorical")
        else:
            raise TypeError(f"column {name!r} holds {kind} values; make them "
                            "all numbers or all text, or drop the column")
    return columns, cells
