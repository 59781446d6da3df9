"""The pieces that record.typ lays out, and dates as the record shows them."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.utils.formats import date_format

from studies.models import Site

Block = dict[str, Any]
Row = str | Sequence[str | Sequence[str]]  # a subheading, or cells; a cell may be followed by remarks


def heading(words: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": words, "level": level}


def paragraph(words: str, *, leads: bool = False) -> Block:
    """One that `leads` stays on the page of what follows it."""
    return {"kind": "text", "text": words, "leads": leads}


def notice(words: str) -> Block:
    return {"kind": "notice", "text": words}


def facts(pairs: Mapping[str, object]) -> Block:
    return {"kind": "facts", "pairs": [(name, str(value)) for name, value in pairs.items() if value]}


def table(widths: Mapping[str, float], rows: Sequence[Row]) -> Block:
    return {"kind": "table", "header": list(widths), "widths": list(widths.values()), "rows": rows}


def day(value: date | None) -> str:
    return date_format(value, "j M Y") if value else ""


def moment(value: datetime, site: Site) -> str:
    return date_format(value.astimezone(site.zone), "j M Y, H:i T")
