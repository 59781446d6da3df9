"""The corrections to an assessment and its adverse events, in the words of the forms."""

import json
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db import models
from django.utils.formats import date_format

from audit.models import Entry
from audit.trail import history_of
from clinic.otu.models import AdverseEvent, Assessment

_LABELS = {
    "assessed_on": "date",
    "began_on": "date it began",
    "attributed": "attributed to treatment",
    "log_complete_to": "log confirmed complete up to",
}


class Correction(NamedTuple):
    what: str
    old: str
    new: str
    entry: Entry


def corrections_to(records: Sequence[Assessment | AdverseEvent]) -> list[Correction]:
    by_id = {str(record.pk): record for record in records}
    entries = history_of(records).exclude(reason="").exclude(field="revision").exclude(old="")
    return [_in_words(by_id[entry.record_id], entry) for entry in entries]


def _in_words(record: Assessment | AdverseEvent, entry: Entry) -> Correction:
    if entry.field == "voided":
        return Correction(f"{record} was voided", "", "", entry)
    field = record._meta.get_field(entry.field)
    label = _LABELS.get(entry.field, entry.field.replace("_", " "))
    return Correction(f"{record}, {label}", _value(field, entry.old), _value(field, entry.new), entry)


def _value(field: object, encoded: str) -> str:
    value = json.loads(encoded)
    if value in (None, ""):
        return "Not known"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(field, models.DateField):
        return date_format(date.fromisoformat(value))
    return str(dict(getattr(field, "choices", None) or ()).get(value, value))
