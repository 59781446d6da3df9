"""The one writer of responses, and the merging of answers."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import pytest
from django.core.exceptions import ValidationError
from django.db import connection

from audit.trail import NO_VALUE, PATIENT, Actor, history_of
from questionnaires import responses
from questionnaires.answers import changes_between, merged
from questionnaires.entry.seen import Seen
from questionnaires.entry.services import save_draft
from questionnaires.instruments import get_instrument
from questionnaires.models import Response, WordingPack
from questionnaires.responses import Conflict
from studies.follow_up import record_exit, record_missed
from studies.models import FormSlot, Study
from tests.world import World

NURSE = Actor("nurse", "nurse")
NAUSEA, SEVERITY = "PROCTCAE_9A_SCL", "PROCTCAE_9B_SCL"
start = partial(responses.start, actor=PATIENT, mode="self")
save = partial(responses.save_answers, actor=PATIENT)
submit = partial(responses.submit, actor=PATIENT)
correct = partial(responses.correct, actor=NURSE, reason="A slip")
void = partial(responses.void, actor=NURSE, reason="Wrong participant")


@pytest.fixture
def slot(ovarian):
    return ovarian.slot(ovarian.enrol(days_ago=10), "Baseline", "most-t24")


@pytest.fixture
def draft(slot):
    return save(response=start(slot=slot), answers={"t24_1": 4, "t24_2": 6})


def state_of(slot):
    return FormSlot.objects.values_list("state", "missed_because").get(pk=slot.pk)


class TestMerging:
    def test_a_skip_is_kept_and_a_cleared_item_leaves_no_key(self):
        answers = merged(get_instrument("most-t24"), {"t24_1": 1, "t24_2": 2}, {"t24_3": None}, cleared=["t24_1"])
        assert answers == {"t24_2": 2, "t24_3": None}

    @pytest.mark.parametrize("value", [11, -1, 2.5, "4", True, [4], float("nan")])
    def test_a_value_that_the_item_does_not_take_is_refused_by_name(self, value):
        with pytest.raises(ValidationError) as refusal:
            merged(get_instrument("most-t24"), {}, {"t24_1": value, "t35_1": 1, "t24_2": 1})
        assert refusal.value.message_dict.keys() == {"t24_1", "t35_1"}

    @pytest.mark.parametrize(
        ("gate", "expected"),
        [(0, {NAUSEA: 0}), (1, {NAUSEA: 1, SEVERITY: 3}), (None, {NAUSEA: None, SEVERITY: 3})],
    )
    def test_only_a_closed_gate_clears_its_follow_ups(self, gate, expected):
        assert merged(get_instrument("pro-ctcae"), {NAUSEA: 2, SEVERITY: 3}, {NAUSEA: gate}) == expected

    def test_changes_tell_a_skip_from_zero_and_from_no_answer(self):
        assert changes_between({"a": 0, "b": None, "c": 1}, {"a": None, "c": 1, "d": 0}) == [
            ("answers.a", 0, None),
            ("answers.b", None, NO_VALUE),
            ("answers.d", NO_VALUE, 0),
        ]


def test_starting_twice_gives_one_draft(slot, draft):
    assert start(slot=slot) == draft
    assert Response.objects.get().answers == {"t24_1": 4, "t24_2": 6}


def test_a_draft_keeps_its_items_and_its_wording(ovarian):
    slot = ovarian.slot(ovarian.enrol(), "Baseline", "pro-ctcae")
    pack = WordingPack.objects.create(study=ovarian.study, instrument="pro-ctcae", language="cy", texts={})
    assert start(slot=slot).language == "en"
    save(response=start(slot=slot, language="cy"), answers={NAUSEA: 1})
    Study.objects.update(proctcae_terms=[1])
    resumed = start(slot=slot)
    assert (resumed.wording, resumed.language, NAUSEA in resumed.definition.items) == (pack, "cy", True)
    with pytest.raises(ValidationError, match="no item PROCTCAE_1A_SCL"):
        save(response=resumed, answers={"PROCTCAE_1A_SCL": 1})


def test_only_a_real_change_is_audited_and_raises_the_revision(draft):
    assert save(response=draft, answers={"t24_1": 4}).revision == 1
    assert save(response=draft, answers={"t24_1": 5}).revision == 2
    changes = history_of([draft]).filter(field="answers.t24_1").values_list("old", "new")
    assert list(changes) == [("", "4"), ("4", "5")]
    with pytest.raises(Conflict, match="Someone else"):
        save(response=draft, answers={"t24_1": 6}, revision=1)


def test_submitting_scores_what_is_stored_and_closes_the_form(ovarian, slot, draft):
    save(response=draft, answers={"t24_2": 8})
    done = submit(response=draft)
    assert (done.scores["most_abdo"], done.scores["most_psych"], done.completed_on) == (60, None, ovarian.days_ago(0))
    assert state_of(slot) == ("completed", "")
    for late in (partial(save, response=draft, answers={}), partial(submit, response=draft), partial(start, slot=slot)):
        with pytest.raises(Conflict, match="already been submitted"):
            late()


@pytest.mark.parametrize(("days_ago", "refusal"), [(-1, "future"), (11, "before consent"), (2, "withdrawal")])
def test_a_refused_form_leaves_nothing_behind(ovarian, slot, days_ago, refusal):
    record_exit(by=ovarian.nurse, participant=slot.visit.participant, event="withdrawn_on", on=ovarian.days_ago(3))
    with pytest.raises(ValidationError, match=refusal):
        responses.file_response(
            actor=NURSE, slot=slot, answers={"t24_1": 1}, mode="paper", completed_on=ovarian.days_ago(days_ago)
        )
    assert not Response.objects.exists()


def test_a_missed_form_can_still_come_in_but_not_a_cancelled_one(ovarian, slot):
    record_missed(by=ovarian.nurse, slot=slot, because="too_ill")
    void(response=submit(response=start(slot=slot)))
    assert state_of(slot) == ("expected", "")
    FormSlot.objects.update(state="cancelled")
    with pytest.raises(ValidationError, match="no longer in the schedule"):
        start(slot=slot)


def test_answers_from_two_sources_are_not_mixed_unasked(slot, draft):
    with pytest.raises(Conflict):
        responses.file_response(actor=NURSE, slot=slot, answers={"t24_3": 1}, mode="import")
    start(actor=NURSE, slot=slot, mode="paper")
    with pytest.raises(Conflict):
        start(slot=slot)
    assert Response.objects.values_list("mode", "answers").get() == ("paper", {"t24_1": 4, "t24_2": 6})


def test_a_declined_form_reopens_with_its_answers(slot, draft):
    responses.decline(actor=PATIENT, response=draft)
    assert state_of(slot) == ("declined", "")
    with pytest.raises(Conflict, match="declined"):
        save(response=draft, answers={"t24_3": 1})
    assert start(slot=slot).answers == {"t24_1": 4, "t24_2": 6}
    assert state_of(slot) == ("expected", "")


def test_correcting(ovarian, draft):
    with pytest.raises(Conflict, match="not been submitted"):
        correct(response=draft, answers={"t24_1": 0}, revision=1)
    submit(response=draft)
    with pytest.raises(ValidationError, match="Give the reason"):
        correct(response=draft, answers={"t24_1": 0}, revision=1, reason=" ")
    with pytest.raises(ValidationError, match="future"):
        correct(response=draft, answers={"t24_1": 0}, revision=1, completed_on=ovarian.days_ago(-1))
    assert Response.objects.get().answers["t24_1"] == 4
    assert correct(response=draft, answers={"t24_1": 0}, revision=1).scores["most_abdo"] == 30
    assert correct(response=draft, answers={}, revision=2, completed_on=ovarian.days_ago(1)).revision == 3
    with pytest.raises(Conflict, match="Someone else"):
        correct(response=draft, answers={"t24_1": 9}, revision=2)


def test_voiding_keeps_the_answers_and_frees_the_form(slot, draft):
    void(response=submit(response=draft))
    assert start(slot=slot) != draft
    assert Response.objects.get(status="voided").answers == {"t24_1": 4, "t24_2": 6}
    with pytest.raises(Conflict, match="voided"):
        void(response=draft)


def test_a_failing_hook_undoes_the_submission(draft, monkeypatch):
    monkeypatch.setattr("clinic.hooks.response_changed", lambda **_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        submit(response=draft)
    assert Response.objects.get().status == "draft"
    assert not history_of([draft]).filter(action="submitted").exists()


def test_a_locked_study_refuses_every_change(slot, draft):
    Study.objects.update(status="locked")
    changes = [submit, void, partial(save, answers={}), partial(responses.decline, actor=PATIENT)]
    for change in [partial(start, slot=slot), *(partial(change, response=draft) for change in changes)]:
        with pytest.raises(ValidationError, match="locked"):
            change()


def at_once(*calls):
    """What each call returned, or the Conflict that it raised."""
    barrier = Barrier(len(calls))

    def run(call):
        barrier.wait()
        try:
            return call()
        except Conflict as conflict:
            return conflict
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def winners(results):
    return [result for result in results if not isinstance(result, Conflict)]


@pytest.mark.django_db(transaction=True)
def test_races():
    world = World("ovarian")
    participant = world.enrol()

    def slots(instrument):
        return [world.slot(participant, "Baseline", instrument) for _ in range(4)]

    (draft,) = set(at_once(*(partial(start, slot=slot) for slot in slots("most-t24"))))
    at_once(*(partial(save, response=draft, answers={f"t24_{n}": n}) for n in (1, 2, 3, 4)))
    assert Response.objects.get().answers == {"t24_1": 1, "t24_2": 2, "t24_3": 3, "t24_4": 4}

    late = partial(save, response=draft, answers={"t24_1": 10})
    *submissions, saved = at_once(*[partial(submit, response=draft)] * 3, late)
    (done,) = winners(submissions)
    stored = Response.objects.get()
    expected = (1, 15) if isinstance(saved, Conflict) else (10, 60)
    assert (stored.answers["t24_1"], stored.scores["most_abdo"]) == expected

    edits = (partial(correct, response=draft, answers={"t24_2": n}, revision=done.revision) for n in (5, 6, 7))
    (corrected,) = winners(at_once(*edits))
    assert Response.objects.get().answers == corrected.answers

    keying = partial(save_draft, by=world.nurse, seen=Seen())
    drafts = (partial(keying, slot=slot, answers={"ecog": n}) for n, slot in enumerate(slots("clinician")))
    (keyed,) = winners(at_once(*drafts))
    assert Response.objects.get(instrument="clinician").answers == keyed.answers
