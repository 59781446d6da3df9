"""Finding the same participant and visit twice."""

from collections.abc import Sequence

import polars as pl

from reports.reading.problems import Problems, quoted

_REPEATS_LISTED = 200


def report_repeats(keys: Sequence[pl.Series], row_numbers: pl.Series, problems: Problems, advice: str = "") -> None:
    """`keys` are text columns, named as the file heads them."""
    keyed = pl.DataFrame([key.alias(str(index)) for index, key in enumerate(keys)])
    if not keyed.is_duplicated().any():
        return
    rows = keyed.with_columns(row=row_numbers).with_row_index()
    repeats = rows.with_columns(first=pl.col("row").min().over(keyed.columns)).filter(pl.col("row") != pl.col("first"))
    for index, row, first in repeats.head(_REPEATS_LISTED).select("index", "row", "first").iter_rows():
        named = " and ".join(f"{key.name} {quoted(key[index])}" for key in keys if key[index])
        problems.add_rows([row], None, f"{named} appear twice: this duplicates row {first}.{advice}")
