from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from audit.trail import history_of
from studies import follow_up, rescheduling
from studies.guards import revision_of


def states(participant):
    return [visit.slots.first().state for visit in participant.visits.all()]


def leave(world, participant, event, days_ago, **more):
    on = None if days_ago is None else world.days_ago(days_ago)
    return follow_up.record_exit(by=world.nurse, participant=participant, event=event, on=on, **more)


def due_days(participant):
    return [(visit.due_on - participant.started_on).days for visit in participant.visits.all()]


@pytest.mark.parametrize(
    ("event", "state"), [("died_on", "died"), ("withdrawn_on", "withdrawn"), ("treatment_ended_on", "treatment_ended")]
)
def test_leaving_stops_the_forms_whose_windows_had_not_closed_and_can_be_undone(ovarian, event, state):
    participant = ovarian.randomised(days_ago=50)
    ovarian.submit(participant, "Baseline", "most-t24", {}, days_ago=50)
    leave(ovarian, participant, event, 1)  # day 49, the last of cycle 3's window
    assert states(participant) == ["completed", "expected", *[state] * 4]

    with pytest.raises(ValidationError, match="Give the reason"):
        leave(ovarian, participant, event, None)
    leave(ovarian, participant, event, 0, reason="Wrong day")
    assert states(participant) == ["completed", "expected", "expected", *[state] * 3]
    leave(ovarian, participant, event, None, reason="Wrong person")
    assert states(participant) == ["completed", *["expected"] * 5]


def test_follow_up_visits_outlast_treatment(focus2):
    participant = leave(focus2, focus2.randomised(days_ago=30), "treatment_ended_on", 0)
    assert states(participant) == ["completed", "expected", "expected"]


def test_undoing_a_death_leaves_an_earlier_withdrawal_in_force(focus2):
    participant = focus2.randomised(days_ago=30)
    leave(focus2, participant, "withdrawn_on", 10)
    leave(focus2, participant, "died_on", 5)
    leave(focus2, participant, "died_on", None, reason="Wrong person")
    assert states(participant) == ["completed", "withdrawn", "withdrawn"]


def test_exits_come_in_a_possible_order(ovarian):
    participant = ovarian.randomised(days_ago=30)
    leave(ovarian, participant, "treatment_ended_on", 10)
    for days_ago, message in [(-1, "in the future"), (31, "before consent"), (11, "before the end of treatment")]:
        with pytest.raises(ValidationError, match=message):
            leave(ovarian, participant, "died_on", days_ago)
    leave(ovarian, participant, "died_on", 5)
    with pytest.raises(ValidationError, match="after death"):
        leave(ovarian, participant, "withdrawn_on", 4)


def test_a_missed_form_has_a_reason_survives_an_exit_and_can_be_undone(ovarian):
    participant = ovarian.randomised(days_ago=22)
    slot = ovarian.slot(participant, "Cycle 2", "most-t24")
    with pytest.raises(ValidationError, match="Choose why"):
        follow_up.record_missed(by=ovarian.nurse, slot=slot, because="")
    with pytest.raises(PermissionDenied):
        follow_up.record_missed(by=ovarian.other_nurse, slot=slot, because="too_ill")
    follow_up.record_missed(by=ovarian.nurse, slot=slot, because="too_ill", note="On the ward")
    leave(ovarian, participant, "withdrawn_on", 0)
    slot.refresh_from_db()
    assert (slot.state, slot.missed_because, history_of([slot]).last().reason) == ("missed", "too_ill", "On the ward")

    slot = follow_up.undo_missed(by=ovarian.nurse, slot=slot, reason="Wrong visit")
    assert (slot.state, slot.missed_because) == ("withdrawn", "")


def test_a_form_completed_meanwhile_is_neither_missed_nor_unmissed(ovarian):
    participant = ovarian.enrol()
    slot = ovarian.slot(participant, "Baseline", "most-t24")
    ovarian.submit(participant, "Baseline", "most-t24", {})
    with pytest.raises(ValidationError, match="it is completed"):
        follow_up.record_missed(by=ovarian.nurse, slot=slot, because="too_ill")
    with pytest.raises(ValidationError, match="not recorded as missed"):
        follow_up.undo_missed(by=ovarian.nurse, slot=slot, reason="Error")


def test_a_delay_moves_one_visit_or_the_later_ones_not_yet_attended(ovarian):
    participant = ovarian.randomised(days_ago=20)
    visit = participant.visits.get(name="Cycle 3")

    def day(number):
        return participant.started_on + timedelta(number)

    visit = rescheduling.move_visit(by=ovarian.nurse, visit=visit, due_on=day(44), reason="Holiday")
    assert due_days(participant) == [0, 21, 44, 63, 84, 105]

    ovarian.submit(participant, "Cycle 6", "most-t24", {})
    visit = rescheduling.move_visit(by=ovarian.nurse, visit=visit, due_on=day(51), reason="Low count", later_too=True)
    assert due_days(participant) == [0, 21, 51, 70, 91, 105]
    assert (visit.opens_on, visit.closes_on, visit.delay_days) == (day(48), day(58), 9)


def test_what_a_delay_refuses(ovarian):
    participant = ovarian.randomised()
    visit = participant.visits.get(name="Cycle 2")
    for values, message in [
        ({"due_on": visit.due_on}, "already due"),
        ({"due_on": ovarian.days_ago(1)}, "cannot be before"),
        ({"due_on": visit.due_on + timedelta(365)}, "Check the year"),
        ({"reason": ""}, "Give the reason"),
        ({"revision": revision_of(visit) + 1}, "Someone else changed"),
    ]:
        defaults = {"due_on": visit.due_on + timedelta(7), "reason": "Holiday"}
        with pytest.raises(ValidationError, match=message):
            rescheduling.move_visit(by=ovarian.nurse, visit=visit, **defaults | values)


def test_unscheduled_visits_are_numbered_hold_the_studys_forms_and_can_be_cancelled(ovarian):
    participant = ovarian.randomised(days_ago=10)

    def add(instruments, days_ago=0):
        return rescheduling.add_unscheduled_visit(
            by=ovarian.nurse,
            participant=participant,
            due_on=ovarian.days_ago(days_ago),
            instruments=instruments,
            reason="Unwell",
        )

    assert add(["clinician"]).name == "Unscheduled 1"
    visit = add(["pro-ctcae", "most-t24"])
    for arguments, message in [
        (([],), "Choose one or more"),
        ((["most-t24", "cha-nurse"],), "Choose one or more"),
        ((["most-t24"], 11), "before consent"),
    ]:
        with pytest.raises(ValidationError, match=message):
            add(*arguments)

    ovarian.submit(participant, "Unscheduled 2", "most-t24", {})
    rescheduling.cancel_unscheduled_visit(by=ovarian.nurse, visit=visit, reason="Went home")
    assert [(s.instrument, s.state) for s in visit.slots.all()] == [
        ("most-t24", "completed"),
        ("pro-ctcae", "cancelled"),
    ]
    with pytest.raises(ValidationError, match="cannot be cancelled"):
        rescheduling.cancel_unscheduled_visit(by=ovarian.nurse, visit=participant.visits.first(), reason="No")
