import hmac
import json

import pytest
from django.db import IntegrityError, connection, transaction

from audit import trail
from audit.models import Entry
from audit.trail import Actor
from studies import follow_up
from studies.models import Participant


def test_a_change_records_who_role_when_field_old_new_and_reason(focus2):
    participant = focus2.enrol(days_ago=9)
    first, second = focus2.days_ago(3), focus2.days_ago(2)
    follow_up.record_exit(by=focus2.nurse, participant=participant, event="withdrawn_on", on=first)
    follow_up.record_exit(
        by=focus2.investigator, participant=participant, event="withdrawn_on", on=second, reason="Typo"
    )

    entry = trail.history_of([participant]).last()
    assert (entry.actor, entry.role, entry.field, entry.reason) == (
        "investigator",
        "investigator",
        "withdrawn_on",
        "Typo",
    )
    assert (entry.old, entry.new) == (f'"{first}"', f'"{second}"')
    assert (entry.study_id, entry.site_id, entry.participant_id) == (focus2.study.pk, focus2.site.pk, participant.pk)
    assert entry.at.tzinfo is not None


def test_a_change_is_undone_when_its_entry_cannot_be_written(focus2, monkeypatch):
    def full_disk(entries):
        raise OSError

    monkeypatch.setattr("audit.storage.insert", full_disk)
    with pytest.raises(OSError):  # noqa: PT011
        focus2.enrol()
    assert not Participant.objects.exists()


def test_an_entry_outside_a_transaction_is_refused(transactional_db):
    with pytest.raises(RuntimeError, match="in the transaction"):
        trail.append(actor=Actor("a", "nurse"), action="x", record_type="t", record_id="1", scope=trail.Scope())


def test_only_the_arm_is_marked_as_revealing_it(focus2):
    focus2.randomised()
    naming_an_arm = Entry.objects.filter(participant_id__isnull=False, new__contains="Arm A")
    assert [(entry.field, entry.reveals_arm) for entry in naming_an_arm] == [("arm", True)]


@pytest.mark.parametrize("statement", ["UPDATE audit_entry SET actor = 'x'", "DELETE FROM audit_entry"])
def test_the_database_refuses_to_change_the_trail(focus2, statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_each_digest_is_the_keyed_hash_of_its_entry_and_the_one_before(db, settings):
    settings.TRIALSITE_AUDIT_KEY = "key"
    changes = [trail.Change("a", new=1), trail.Change("b", 2, None)]
    trail.append(
        actor=Actor("ann", "nurse"), action="did", record_type="t", record_id="7", scope=trail.Scope(), changes=changes
    )

    first, second = Entry.objects.filter(record_type="t").order_by("position")
    at = second.at.isoformat()
    content = [first.digest, "t", "7", 2, at, "ann", "nurse", "did", "b", "2", "null", "", False, "", "", ""]
    assert second.digest == hmac.new(b"key", json.dumps(content).encode(), "sha256").hexdigest()
    assert (first.position, first.old, first.new) == (1, "", "1")
