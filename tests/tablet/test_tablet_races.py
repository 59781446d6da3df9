"""Requests that really do arrive together."""

from concurrent.futures import ThreadPoolExecutor

from django.db import connection
from django.test import Client

from audit.trail import history_of
from questionnaires.tablet import handover
from tests.tablet.devices import Device, visit_with
from tests.world import World


def at_once(act, times=4):
    def run(_):
        try:
            return act()
        finally:
            connection.close()

    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(run, range(times)))


def test_one_link_is_claimed_once_and_one_queue_is_applied_once(transactional_db):
    world = World("ovarian")
    visit = visit_with(world, "most-t24")
    link = handover.patient_link(by=world.nurse, visit=visit)
    assert sum(at_once(lambda: b"Are these your initials?" in Client().get(link, follow=True).content)) == 1

    tablet = Device(world, visit)
    queue = [tablet.given("t24_1", 3), tablet.given("t24_1", 5), tablet.event("submit")]
    assert at_once(lambda: tablet.post(*queue).json()["note"]) == ["sent"] * 4
    entries = history_of([tablet.response])
    assert [entry.new for entry in entries.filter(field="answers.t24_1")] == ["3", "5"]
    assert entries.filter(action="submitted", field="status").count() == 1
