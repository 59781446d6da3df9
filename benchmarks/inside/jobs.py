"""What the cases ask an installation to do."""

import tempfile
import time
from importlib import import_module
from pathlib import Path

from django.db import transaction

from questionnaires.tablet.handover import patient_link
from reports import exports
from reports.formats import FORMATS
from reports.selection import Selection
from studies.models import Participant, Study, User, Visit
from studies.visits import new_slots


def time_export(format: str) -> float:
    """Of the whole study, once the libraries are loaded, as in a worker that has made one before."""
    import_module(f"reports.exports.{FORMATS[format].writer}")
    selection = Selection(Study.objects.get(), with_arm=True)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        exports.write(format, selection, Path(folder, f"export.{FORMATS[format].extension}"))
        return time.perf_counter() - began


@transaction.atomic
def hand_over_tablets(count: int, visit_name: str) -> list[str]:
    """Links that open MOST-T24, each at an unscheduled visit of its own."""
    nurse = User.objects.get(username="roving-nurse")
    participants = list(Participant.objects.filter(withdrawn_on=None).select_related("site")[:count])
    links = []
    for number in range(count):
        participant = participants[number % len(participants)]
        dates = dict.fromkeys(["due_on", "opens_on", "closes_on"], participant.site.today())
        visit = Visit.objects.create(participant=participant, name=f"{visit_name} {number}", **dates)
        new_slots(visit, ["most-t24"])[0].save(force_insert=True)
        links.append(patient_link(by=nurse, visit=visit))
    return links
