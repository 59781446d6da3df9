"""What a user can tell the reader about a file, and the command-line flags for it.

It stands outside `reading` so that pages can offer these choices without loading Polars.
"""

import argparse
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from reports.errors import BadInput

DISTRESS_CODINGS = {
    "codes": "codes: 0 absent, then 1 (not at all) to 5 (very much)",
    "scores": "scores: 0 absent, then 0.8 (not at all) to 4.0 (very much)",
    "0-4": "0-4: 0 (not at all) to 4 (very much)",
}
WELLBEING_CODINGS = {"printed": "printed: 10 is best, as on the form", "reversed": "reversed: 0 is best"}
DATE_ORDERS = {"dmy": "dmy: 03/04/2026 is 3 April", "mdy": "mdy: 03/04/2026 is 4 March"}
_STARTS_AS_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


@dataclass(frozen=True)
class ReadOptions:
    missing: tuple[str, ...] = ()  # codes that stand for no answer
    mapping: tuple[tuple[str, str], ...] = ()  # (the file's column, our name for it)
    distress_coding: str | None = None  # None: tell from the file
    wellbeing_coding: str = "printed"
    date_order: str | None = None  # None: tell from the file
    sheet: str | None = None

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`, after JSON has turned tuples into lists."""
        mapping = tuple((column, item) for column, item in values["mapping"])
        return replace(cls(**values), missing=tuple(values["missing"]), mapping=mapping)

    @classmethod
    def from_args(cls, args: argparse.Namespace) -> Self:
        return cls(
            missing=parse_missing(",".join(args.missing)),
            mapping=tuple(pair for value in args.map for pair in _pairs_or_file(value)),
            distress_coding=args.distress_coding,
            wellbeing_coding=args.wellbeing_coding,
            date_order=getattr(args, "date_order", None),
            sheet=args.sheet,
        )


def add_reader_arguments(parser: argparse.ArgumentParser, *, dates: bool = False) -> None:
    """The flags that `ReadOptions.from_args` reads. Pass `dates` for a command that interprets dates."""
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--missing", action="append", default=[], metavar="CODES", help="codes that mean no answer, such as 99,-9"
    )
    group.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="COLUMN=ITEM",
        help="read a column as an item; give several with commas, or name a file with these two columns",
    )
    group.add_argument(
        "--distress-coding",
        choices=DISTRESS_CODINGS,
        help=f"how MSAS distress is keyed (default: tell from the file). {'; '.join(DISTRESS_CODINGS.values())}",
    )
    group.add_argument(
        "--wellbeing-coding",
        choices=WELLBEING_CODINGS,
        default="printed",
        help=f"how MOST well-being is keyed (default: printed). {'; '.join(WELLBEING_CODINGS.values())}",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook (default: the one with most items)")
    if dates:
        group.add_argument(
            "--date-order", choices=DATE_ORDERS, help=f"(default: tell from the file) {'; '.join(DATE_ORDERS.values())}"
        )
    # Before Python 3.13, argparse takes the "-9,99" of `--missing -9,99` for an unknown flag.
    parser._negative_number_matcher = _STARTS_AS_NEGATIVE_NUMBER


def parse_missing(text: str) -> tuple[str, ...]:
    return tuple(code.strip() for code in text.replace(";", ",").split(",") if code.strip())


def parse_mapping(lines: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs from lines of `COLUMN=ITEM`. Commas part pairs, unless they belong to a column's name."""
    pairs = []
    for line in filter(str.strip, lines):
        parts = line.strip(" ,").split(",")
        for part in parts if all("=" in part for part in parts) else [line]:
            column, _, item = (side.strip() for side in part.rpartition("="))
            if not column or not item:
                raise BadInput(f'Cannot read the mapping "{part.strip()}". Write COLUMN=ITEM, such as belly=t24_1.')
            pairs.append((column, item))
    return pairs


def _pairs_or_file(value: str) -> list[tuple[str, str]]:
    if "=" in value or not Path(value).is_file():
        return parse_mapping([value])
    from reports.reading import read_file, read_table

    table = read_table(read_file(Path(value)), value, ("column", "item"))
    column, item = table.text(table.require("column")), table.text(table.require("item"))
    return [(header, code) for header, code in zip(column, item, strict=True) if header and code]
