"""The one reader of users' files. It needs no database."""

from reports.read_options import ReadOptions, add_reader_arguments
from reports.reading.limits import read_file
from reports.reading.responses import Responses, find_instrument, read_responses
from reports.reading.table import Table, read_table

__all__ = [
    "ReadOptions",
    "Responses",
    "Table",
    "add_reader_arguments",
    "find_instrument",
    "read_file",
    "read_responses",
    "read_table",
]
