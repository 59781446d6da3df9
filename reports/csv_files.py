"""The one CSV writer, and the guard that keeps users' text from running as a spreadsheet formula."""

from pathlib import Path
from typing import BinaryIO

import polars as pl

# Text that already starts with apostrophes gets one more, so that taking one off always restores the original.
_FORMULA = r"'*(\s*[=+@-]|[\t\r])"
_NEGATIVE_NUMBER = r"^-(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?$"
_LARGEST_EXACT_INTEGER = 2**53


def write_csv(frame: pl.DataFrame, target: Path | BinaryIO) -> None:
    """UTF-8 with commas. Whole numbers have no decimal point, and no number is rounded."""
    frame = frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    columns = [_as_written(column) for column in frame.iter_columns()]
    headers = _inert(pl.Series(frame.columns, dtype=pl.String))
    pl.DataFrame([column.alias(header) for column, header in zip(columns, headers, strict=True)]).write_csv(target)


def without_formula_guard(text: pl.Series) -> pl.Series:
    """Text as it was before `write_csv` guarded it."""
    return text.str.replace(f"^'({_FORMULA})", "${1}")


def _as_written(column: pl.Series) -> pl.Series:
    if column.dtype == pl.String:
        return _inert(column)
    if not column.dtype.is_float():
        return column
    if column.is_nan().any():
        column = column.fill_nan(None)
    if ((column == column.floor()) & (column.abs() < _LARGEST_EXACT_INTEGER)).all():
        return column.cast(pl.Int64)
    return column.cast(pl.String).str.strip_suffix(".0")


def _inert(text: pl.Series) -> pl.Series:
    distinct = text.unique()
    risky = distinct.filter(distinct.str.contains(f"^{_FORMULA}") & ~distinct.str.contains(_NEGATIVE_NUMBER))
    return text.replace(risky, "'" + risky) if len(risky) else text
