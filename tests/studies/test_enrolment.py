from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.forms import model_to_dict

from audit.trail import history_of
from studies import corrections, enrolment, follow_up, rescheduling
from studies.guards import revision_of
from studies.models import Participant, Study
from tests.world import World

DETAILS = ["screening_number", "initials", "year_of_birth", "sex", "consented_on", "subgroups"]


def start(world, participant, **values):
    defaults = {"started_on": world.days_ago(0), "trial_number": "T1", "arm": world.arms[0] if world.arms else None}
    return enrolment.start(by=world.nurse, participant=participant, **defaults | values)


def correct_details(world, participant, **values):
    defaults = model_to_dict(participant, DETAILS) | {"reason": "Misread", "revision": revision_of(participant)}
    return corrections.correct_details(by=world.nurse, participant=participant, **defaults | values)


def correct_start(world, participant, **values):
    defaults = model_to_dict(participant, ["started_on", "trial_number"])
    defaults |= {"reason": "Misread", "revision": revision_of(participant)}
    return corrections.correct_start(by=world.nurse, participant=participant, **defaults | values)


def windows(participant, origin):
    visits = participant.visits.values_list("name", "opens_on", "due_on", "closes_on")
    return {name: tuple((day - origin).days for day in days) for name, *days in visits}


def test_enrolment_tidies_the_details_and_schedules_only_the_baseline(focus2):
    participant = focus2.enrol(screening_number=" N 01 ", initials="a. b.")
    assert (participant.screening_number, participant.initials) == ("N 01", "AB")
    assert windows(participant, participant.consented_on) == {"Baseline": (0, 0, 14)}
    assert {(e.actor, e.role, e.action) for e in history_of([participant])} == {("nurse", "nurse", "enrolled")}


def test_a_duplicate_number_is_caught_however_it_is_typed_and_at_any_site(ovarian):
    ovarian.enrol(screening_number="AB 01")
    for number in ["ab01", " A B 0 1", "ＡＢ０１", "AB\u200b01", "ab\u00a001"]:
        with pytest.raises(ValidationError, match="already has the screening number"):
            ovarian.enrol(screening_number=number, site=ovarian.other_site)
    assert Participant.objects.count() == 1


def test_impossible_details_are_refused_at_their_field(ovarian):
    for field, value in [
        ("screening_number", " \u200b"),
        ("screening_number", "ﷺ" * 30),
        ("initials", "A1"),
        ("initials", "..."),
        ("initials", "Margaret"),
        ("year_of_birth", 44),
        ("year_of_birth", 9999),
        ("sex", "f"),
    ]:
        with pytest.raises(ValidationError) as refusal:
            ovarian.enrol(**{field: value})
        assert list(refusal.value.error_dict) == [field]
    with pytest.raises(ValidationError, match="in the future"):
        ovarian.enrol(days_ago=-1)
    with pytest.raises(ValidationError, match="choices for"):
        ovarian.enrol(subgroups={"Platinum status": "Unsure"})
    assert ovarian.enrol(initials="--").initials == "--"


def test_only_the_sites_own_staff_enrol_and_only_in_a_live_study(ovarian):
    details = {"screening_number": "1", "initials": "A", "year_of_birth": 1950, "sex": "male"}
    for user in (ovarian.other_nurse, ovarian.coordinator, ovarian.monitor):
        with pytest.raises(PermissionDenied):
            enrolment.enrol(by=user, site=ovarian.site, consented_on=ovarian.days_ago(0), **details)
    for status, message in (("draft", "not live"), ("locked", "locked")):
        Study.objects.update(status=status)
        with pytest.raises(ValidationError, match=message):
            ovarian.enrol()


def test_randomisation_waits_for_both_parts_of_the_cha_then_sets_the_visits(focus2):
    participant = focus2.enrol(days_ago=3)
    for instrument in ("cha-nurse", "cha-patient"):
        with pytest.raises(ValidationError, match="must be complete before randomisation"):
            start(focus2, participant)
        focus2.submit(participant, "Baseline", instrument, {})
    participant = start(focus2, participant)
    assert windows(participant, participant.started_on) == {
        "Baseline": (-3, -3, 11),
        "Week 12": (84, 84, 98),
        "Month 6": (169, 183, 197),
    }
    with pytest.raises(ValidationError, match="already recorded"):
        start(focus2, participant, trial_number="T2")


def test_what_randomisation_refuses(ovarian, focus2):
    ovarian.randomised(screening_number="S9")
    participant = ovarian.enrol(days_ago=3)
    for values, message in [
        ({"trial_number": " t 9"}, "already has the trial number"),
        ({"trial_number": " "}, "Enter a trial number"),
        ({"arm": None}, "Choose one of the study's arms"),
        ({"arm": focus2.arms[0]}, "Choose one of the study's arms"),
        ({"started_on": ovarian.days_ago(4)}, "before consent"),
        ({"started_on": ovarian.days_ago(-1)}, "in the future"),
    ]:
        with pytest.raises(ValidationError, match=message):
            start(ovarian, participant, **values)
    follow_up.record_exit(by=ovarian.nurse, participant=participant, event="withdrawn_on", on=ovarian.days_ago(0))
    with pytest.raises(ValidationError, match="has left the study"):
        start(ovarian, participant)
    assert participant.visits.count() == 1


def test_a_study_without_randomisation_counts_from_registration(db):
    world = World("ovarian", randomised=False)
    participant = start(world, world.enrol(days_ago=2))
    assert windows(participant, participant.started_on)["Cycle 2"] == (18, 21, 28)
    assert history_of([participant]).last().action == "registered"


def test_the_baseline_follows_a_corrected_consent_and_the_old_value_is_kept(ovarian):
    participant = correct_details(ovarian, ovarian.randomised(days_ago=5), consented_on=ovarian.days_ago(8))
    dates = windows(participant, participant.started_on)
    assert (dates["Baseline"], dates["Cycle 2"]) == ((-3, -3, 11), (18, 21, 28))
    entry = history_of([participant]).last()
    assert (entry.field, entry.old, entry.reason) == ("consented_on", f'"{ovarian.days_ago(5)}"', "Misread")


def test_what_a_correction_refuses(ovarian):
    ovarian.enrol(screening_number="X1")
    participant = ovarian.randomised(days_ago=5)
    for values, message in [
        ({}, "Nothing was changed"),
        ({"initials": "CD", "reason": " "}, "Give the reason"),
        ({"screening_number": "x 1"}, "already has the screening number"),
        ({"consented_on": ovarian.days_ago(4)}, "after randomisation"),
        ({"initials": "CD", "revision": revision_of(participant) - 1}, "Someone else changed"),
    ]:
        with pytest.raises(ValidationError, match=message):
            correct_details(ovarian, participant, **values)
    with pytest.raises(ValidationError, match="no randomisation to correct"):
        correct_start(ovarian, ovarian.enrol(), started_on=ovarian.days_ago(0), trial_number="T")


def test_visits_follow_a_corrected_randomisation_and_keep_their_delays(ovarian):
    participant = ovarian.randomised(days_ago=40)
    origin = participant.started_on
    third = participant.visits.get(name="Cycle 3")
    rescheduling.move_visit(by=ovarian.nurse, visit=third, due_on=origin + timedelta(49), reason="Low count")
    follow_up.record_exit(by=ovarian.nurse, participant=participant, event="died_on", on=origin + timedelta(30))
    assert ovarian.slot(participant, "Cycle 2", "most-t24").state == "expected"

    participant = correct_start(ovarian, participant, started_on=origin + timedelta(4))

    dates = windows(participant, origin)
    assert (dates["Baseline"], dates["Cycle 2"], dates["Cycle 3"]) == ((0, 0, 14), (22, 25, 32), (50, 53, 60))
    assert ovarian.slot(participant, "Cycle 2", "most-t24").state == "died"
    with pytest.raises(ValidationError, match="after death"):
        correct_start(ovarian, participant, started_on=origin + timedelta(31))


def test_only_the_unblinded_correct_the_arm_and_its_reason_stays_with_it(ovarian):
    participant = ovarian.randomised()
    blinded = ovarian.staff("blinded", "nurse", ovarian.site, sees_arm=False)
    change = {"participant": participant, "reason": "The fax says Arm B", "revision": revision_of(participant)}
    for arm in ovarian.arms:
        with pytest.raises(PermissionDenied):
            corrections.correct_arm(by=blinded, arm=arm, **change)
    assert corrections.correct_arm(by=ovarian.nurse, arm=ovarian.arms[1], **change).arm == ovarian.arms[1]
    assert [entry.reveals_arm for entry in history_of([participant]).filter(reason__contains="Arm B")] == [True]


def test_the_site_is_corrected_only_by_someone_at_both_and_before_any_data(ovarian):
    both = ovarian.staff("roving", "nurse")

    def move(participant, by=both):
        change = {"site": ovarian.other_site, "reason": "Wrong site", "revision": revision_of(participant)}
        return corrections.correct_site(by=by, participant=participant, **change)

    for one_site in (ovarian.nurse, ovarian.other_nurse):
        with pytest.raises(PermissionDenied):
            move(ovarian.enrol(), one_site)
    answered = ovarian.enrol()
    ovarian.submit(answered, "Baseline", "most-t24", {"t24_1": 1})
    for participant in (answered, ovarian.randomised()):
        with pytest.raises(ValidationError, match="the site is fixed"):
            move(participant)
    moved = move(ovarian.enrol())
    assert list(Participant.objects.filter(site=ovarian.other_site)) == [moved]
    assert history_of([moved]).last().site_id == ovarian.other_site.pk
