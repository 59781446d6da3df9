"""Stata files. Each reason for a missing answer is an extended missing value, from .a on."""

from pathlib import Path
from string import ascii_lowercase
from typing import Any

import polars as pl
import pyreadstat

from questionnaires.instruments.definition import Value
from reports.exports.labelled import REASONS, clipped, explains_gaps, plain_frame, value_labels, write_labelled
from reports.exports.tables import Table
from reports.progress import Progress
from reports.selection import Selection

MISSING_CODES: dict[Value, Value] = dict(zip(REASONS, ascii_lowercase, strict=False))
_LONGEST_LABEL = 80


def write(selection: Selection, path: Path, progress: Progress) -> None:
    write_labelled(selection, path, progress, "dta", _write_table)


def _write_table(table: Table, path: Path) -> None:
    items = [column.name for column in table.columns if explains_gaps(table, column)]
    frame = plain_frame(table).with_columns(_with_codes(table, name) for name in items)
    labels: dict[str, Any] = {
        column.name: labelled
        for column in table.columns
        if table.is_numeric(column) and (labelled := value_labels(table, column, MISSING_CODES))
    }
    pyreadstat.write_dta(
        frame,
        path,
        file_label=clipped(table.title, _LONGEST_LABEL),
        column_labels={column.name: clipped(column.label, _LONGEST_LABEL) for column in table.columns},
        variable_value_labels=labels,
        missing_user_values={name: list(map(str, MISSING_CODES.values())) for name in items},
        version=14,
    )


def _with_codes(table: Table, name: str) -> pl.Series:
    cells = zip(table.rows[name].to_list(), table.gaps[name].to_list(), strict=True)
    # The same few numbers recur, and one object for each keeps a large study small.
    seen: dict[object, object] = {}
    return pl.Series(name, [MISSING_CODES[gap] if gap else seen.setdefault(n, n) for n, gap in cells], dtype=pl.Object)
