"""The one reader of users' files. It needs no database."""

from reports.reading.limits import read_file
from reports.reading.table import Table, read_table

__all__ = ["Table", "read_file", "read_table"]
