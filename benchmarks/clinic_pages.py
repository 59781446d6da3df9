"""How long the nurse's pages take in a large study: `python -m benchmarks.clinic_pages 1000 10000`.

Makes a throwaway database (on PostgreSQL if DATABASE_URL is set). The study has two sites and 8 visits of 3 forms,
and has recruited steadily for two years. Of the past visits, 2% are overdue and 10% raised an alert.
"""

import os
import random
import statistics
import sys
import time
from datetime import timedelta

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from django.db import connection, transaction  # noqa: E402
from django.test import Client  # noqa: E402
from django.utils import timezone  # noqa: E402

from clinic.models import Alert  # noqa: E402
from questionnaires.models import Response  # noqa: E402
from questionnaires.selection import asked_instrument  # noqa: E402
from studies.models import FormSlot, Participant, ScheduledVisit, Visit  # noqa: E402
from studies.visits import new_slots, visit_dates  # noqa: E402
from tests.world import World  # noqa: E402

FORMS = ["most-t24", "msas-sf", "pro-ctcae"]
FINDINGS = [{"code": "t24_9", "label": "Nausea", "value": 8, "text": "8 out of 10"}]
chance = random.Random(1)


def study() -> World:
    world = World("ovarian")
    for cycle in (7, 8):
        ScheduledVisit.objects.create(study=world.study, name=f"Cycle {cycle}", day=21 * (cycle - 1), days_after=7)
    world.study.schedule.update(instruments=FORMS)
    # With OTU as well, so that every list on the worklist has work to do.
    world.study.schedule.filter(day=84).update(serves_otu=True)
    return world


def fully_followed(world: World) -> Participant:
    participant = world.randomised(days_ago=150)
    for visit in participant.visits.all():
        for form in FORMS:
            items = asked_instrument(world.study, form, "female").items.values()
            answers = {item.code: chance.randint(1, 4) for item in items if not item.optional}
            world.submit(participant, visit.name, form, answers, (world.site.today() - visit.due_on).days)
    return participant


@transaction.atomic
def add_participants(world: World, numbers: range) -> None:
    """Straight into the tables, with blank answers: only the participant whose page is timed has hers read."""
    schedule, today, now = list(world.study.schedule.all()), world.site.today(), timezone.now()
    rows = {model: [] for model in (Participant, Visit, FormSlot, Response, Alert)}
    for number in numbers:
        day = today - timedelta(chance.randrange(730))
        keys = dict.fromkeys(["screening_number", "screening_key", "trial_number", "trial_key"], str(number))
        site = chance.choice([world.site, world.other_site])
        her = Participant(study=world.study, site=site, year_of_birth=1950, consented_on=day, started_on=day, **keys)
        rows[Participant].append(her)
        for scheduled in schedule:
            visit = Visit(participant=her, scheduled=scheduled, name=scheduled.name, **visit_dates(her, scheduled))
            slots = new_slots(visit, FORMS)
            rows[Visit].append(visit)
            rows[FormSlot] += slots
            if visit.due_on >= today or chance.random() < 0.02:
                continue
            for slot in slots:
                slot.state = "completed"
                rows[Response].append(
                    Response(slot=slot, instrument=slot.instrument, status="submitted", started_at=now)
                )
            if chance.random() < 0.1:
                status = "open" if (today - visit.due_on).days < 3 else "acknowledged"
                alert = Alert(
                    participant=her, response=rows[Response][-1], findings=FINDINGS, status=status, raised_at=now
                )
                rows[Alert].append(alert)
    for model, records in rows.items():
        model.objects.bulk_create(records, batch_size=2000)


def median_ms(client: Client, path: str) -> str:
    elapsed, processor = [], []
    for _ in range(15):
        began, used = time.perf_counter(), time.process_time()
        assert client.get(path, HTTP_HOST="localhost").status_code == 200
        elapsed.append(time.perf_counter() - began)
        processor.append(time.process_time() - used)
    return f"{1000 * statistics.median(elapsed):5.0f} ({1000 * statistics.median(processor):.0f})"


def main(sizes: list[int]) -> None:
    name = connection.settings_dict["NAME"]
    connection.creation.create_test_db(verbosity=0, autoclobber=True)
    try:
        world, client = study(), Client()
        paths = ["/today/", f"/participants/{fully_followed(world).pk}/", "/participants/?q=12", "/alerts/"]
        client.force_login(world.nurse)
        print(f"{connection.vendor}, median ms (of which this process's own): worklist, participant, search, alerts")
        for size in sizes:
            for first in range(Participant.objects.count(), size, 1000):
                add_participants(world, range(first, min(first + 1000, size)))
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("ANALYZE")  # as its autovacuum would have done by now
            print(f"{size:>6} participants:", *(median_ms(client, path) for path in paths), flush=True)
    finally:
        connection.creation.destroy_test_db(name, verbosity=0)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [1000])
