"""Short ways to make an export and read it back with the standard library."""

import csv
import io
import tempfile
from pathlib import Path
from zipfile import ZipFile

from django.db import transaction

from audit.trail import OPERATOR
from questionnaires import responses
from reports import exports
from reports.selection import Selection
from studies.models import FormSlot, Visit


def exported(world, format, with_arm=True, **filters):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export")
        exports.write(format, Selection(world.study, with_arm=with_arm, **filters), path)
        return path.read_bytes()


def members(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


def csv_tables(world, format="csv-wide", **options):
    files = members(exported(world, format, **options))
    return {name.removesuffix(".csv"): rows(content) for name, content in files.items()}


def pick(table, *columns):
    return [tuple(row[column] for column in columns) for row in table]


def unscheduled_slot(participant, instrument, name, due_on):
    visit, _ = Visit.objects.get_or_create(
        participant=participant, name=name, defaults={"due_on": due_on, "opens_on": due_on, "closes_on": due_on}
    )
    return FormSlot.objects.create(visit=visit, instrument=instrument, position=0)


@transaction.atomic
def file_at_extra_visit(world, participant, instrument, name, answers, days_ago=0):
    slot = unscheduled_slot(participant, instrument, name, world.days_ago(days_ago))
    day = world.days_ago(days_ago)
    return responses.file_response(actor=OPERATOR, slot=slot, answers=answers, mode="paper", completed_on=day)
