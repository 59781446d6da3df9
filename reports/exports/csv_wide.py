"""A zip of CSV files: one table for each instrument, with one row for each participant and visit."""

from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile

import polars as pl

from reports.exports.archive import add_csv, open_zip
from reports.exports.codebook import about, codebook
from reports.exports.tables import Table, tables_of, with_opt_outs_apart
from reports.progress import Progress, counted, part
from reports.selection import Selection
from reports.snapshot import read_snapshot


def write(selection: Selection, path: Path, progress: Progress) -> None:
    snapshot = read_snapshot(selection, part(progress, 0, 0.7))
    tables = [with_opt_outs_apart(table) for table in tables_of(snapshot)]
    with open_zip(path) as archive:
        add_csv(archive, "about", about(snapshot))
        add_csv(archive, "codebook", codebook(tables))
        add_wide_tables(archive, tables, part(progress, 0.7, 1))


def add_wide_tables(archive: ZipFile, tables: Sequence[Table], progress: Progress) -> None:
    for table in counted(tables, progress, "Writing the tables"):
        as_text = [
            pl.coalesce(pl.col(column.name).cast(pl.Int64).cast(pl.String), tokens)
            for column in table.columns
            if (tokens := table.tokens_in(column)) is not None
        ]
        instants = pl.selectors.datetime().dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        add_csv(archive, table.name, table.frame.with_columns(*as_text, instants))
