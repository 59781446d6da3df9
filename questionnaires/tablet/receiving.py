"""Applying a tablet's events to its sitting and its form.

Of two answers on one screen, the one given later stands, whichever arrives first. That one rule makes resends
harmless and settles two tabs, two tablets and changes by staff. An answer that cannot be used goes into the trail.
"""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from audit import trail
from audit.trail import Change
from questionnaires import responses, rows
from questionnaires.models import Response
from questionnaires.tablet import sittings
from questionnaires.tablet.events import CHANGES_FORM, ENDS_FORM, Batch, Do, Event, now
from questionnaires.tablet.models import SERVER_IDLE_LIMIT, AnswerTimes, Sitting
from questionnaires.tablet.screens import screens_asked
from studies.models import FormSlot
from studies.rules import locked_participant

SET_ASIDE = "answer set aside"
NEWER_ANSWER = "A newer answer had been given."
NOT_AN_ANSWER = "The form has no such question or answer."
# Most saves need not write to the sitting as well.
_ACTIVITY_PRECISION = timedelta(seconds=15)
_LOCKS = {Do.PAUSE: Sitting.Lock.PAUSED, Do.IDLE: Sitting.Lock.IDLE}


class NotHerForm(Exception):
    """The response is not one that this sitting opened."""


@dataclass
class Receipt:
    response: Response
    now: int
    is_open: bool  # the form can take more answers
    changed_elsewhere: bool
    note: str = ""  # what the patient must be told: one of `interface.NOTES`


def receive(sitting: Sitting, batch: Batch) -> Receipt:
    changes = [event for event in batch.events if event.do in CHANGES_FORM]
    receipt = _change_form(sitting, batch, changes) if changes else _look_at_form(sitting, batch)
    if not receipt.is_open:
        sittings.end_if_done(sitting)
    if sitting.status == Sitting.Status.ACTIVE:
        _follow_activity(sitting, batch.events)
    return receipt


def clock_of(times: AnswerTimes) -> int:
    """Later than every answer so far, even if web servers' clocks differ."""
    return max([now(), *times.given.values()]) + 1


def _follow_activity(sitting: Sitting, events: list[Event]) -> None:
    """A queue that shows her answering all along keeps the sitting open, however long the network was away."""
    active_at = sitting.active_at
    for event in events:
        if event.do in _LOCKS and event.moment >= sitting.active_at:
            return sittings.lock(sitting, _LOCKS[event.do])
        if event.moment - active_at > SERVER_IDLE_LIMIT:
            break
        active_at = max(active_at, event.moment)
    if timezone.now() - active_at > SERVER_IDLE_LIMIT:
        sittings.lock(sitting, Sitting.Lock.IDLE)
    elif active_at - sitting.active_at > _ACTIVITY_PRECISION:
        sittings.note_activity(sitting, active_at)
    return None


def _times_of(sitting: Sitting, response_id: UUID) -> AnswerTimes:
    try:
        times = rows.get(AnswerTimes, "response", response_id)
    except AnswerTimes.DoesNotExist:
        raise NotHerForm from None
    if str(sitting.pk) not in times.heard:
        raise NotHerForm
    return times


def _look_at_form(sitting: Sitting, batch: Batch) -> Receipt:
    times = _times_of(sitting, batch.response_id)
    response = rows.get(Response, "id", batch.response_id, related="slot")
    return Receipt(response, clock_of(times), not _why_closed(response), batch.revision != response.revision)


def _why_closed(response: Response) -> str:
    if response.status != Response.Status.DRAFT:
        return f"The form had already been {response.status}."
    if response.mode == Response.Mode.PAPER and response.answers:
        return "Staff were keying the form from paper."
    return "" if response.slot.state == FormSlot.State.EXPECTED else "The form was no longer expected."


@transaction.atomic
def _change_form(sitting: Sitting, batch: Batch, events: list[Event]) -> Receipt:
    ending = next((event for event in events if event.do in ENDS_FORM), None)
    if ending:
        locked_participant(sitting.visit.participant_id)
    try:
        response = responses.locked_response(batch.response_id)
        closed = _why_closed(response)
    except Response.DoesNotExist:
        raise NotHerForm from None
    except ValidationError:
        response, closed = Response.objects.get(pk=batch.response_id), "The study was locked."
    times = _times_of(sitting, response.pk)
    changed_elsewhere = batch.revision != response.revision
    if times.revision != response.revision:
        _note_changes_by_staff(response, times)

    unused: dict[str, tuple[Event, str]] = {}
    for event in events:
        if event.do is Do.ANSWER:
            unused.pop(event.screen, None)
            if why := _answer(sitting, response, times, event, closed or _why_too_late(sitting, event)):
                unused[event.screen] = (event, why)
    _set_aside(sitting, response, [pair for pair in unused.values() if pair[0].at > times.heard[str(sitting.pk)]])

    note = ""
    if ending:
        response, note = _end_form(sitting, response, times, ending, closed)
    if unused:
        only_stale = all(why == NEWER_ANSWER for _, why in unused.values())
        note = "stale" if only_stale else note if note == "already_finished" else "not_added"

    times.heard[str(sitting.pk)] = max(times.heard[str(sitting.pk)], events[-1].at)
    times.revision, times.saved_at = response.revision, timezone.now()
    rows.save(times, "given", "heard", "finished", "revision", "saved_at")
    is_open = not closed and response.status == Response.Status.DRAFT
    return Receipt(response, clock_of(times), is_open, changed_elsewhere or bool(unused), note)


def _why_too_late(sitting: Sitting, event: Event) -> str:
    """A sitting that has ended still delivers what was answered before its end, unless it was revoked."""
    if sitting.status == Sitting.Status.REVOKED:
        return "The sitting had been revoked."
    return "The sitting had ended." if sitting.ended_at and event.moment > sitting.ended_at else ""


def _answer(sitting: Sitting, response: Response, times: AnswerTimes, event: Event, closed: str) -> str:
    """Returns why it could not be used, or nothing if the response now says what the event does."""
    try:
        screen = screens_asked(response)[event.screen]
        answers = screen.answers_from(event.fields, moved_on=event.moved_on)
    except (KeyError, ValidationError):
        return NOT_AN_ANSWER
    if closed or event.at <= times.given.get(screen.key, 0):
        agrees = screen.fields_from(answers) == screen.fields_from(response.answers)
        return "" if agrees else closed or NEWER_ANSWER
    cleared = [i.code for i in screen.items if i.code not in answers and response.answers.get(i.code) is not None]
    responses.store_answers(response, actor=sitting.actor, action="answered", answers=answers, cleared=cleared)
    times.given[screen.key] = max(event.at, event.arrived)
    return ""


def _end_form(
    sitting: Sitting, response: Response, times: AnswerTimes, event: Event, closed: str
) -> tuple[Response, str]:
    submits = event.do is Do.SUBMIT
    done = "sent" if submits else "declined"
    if response.status in (Response.Status.SUBMITTED, Response.Status.DECLINED):
        is_resend = times.finished == event.at and submits == (response.status == Response.Status.SUBMITTED)
        return response, done if is_resend else "already_finished"
    # An ended sitting may not end the form: she could be halfway through it on another tablet.
    if closed or sitting.ended_at or event.at <= times.finished:
        return response, "not_submitted"
    try:
        if submits:
            participant = sitting.visit.participant
            day = max(event.moment, response.started_at).astimezone(participant.site.zone).date()
            response = responses.submit(actor=sitting.actor, response=response, completed_on=day)
        else:
            response = responses.decline(actor=sitting.actor, response=response)
    except ValidationError:
        return response, "not_submitted"
    times.finished = event.at
    return response, done


def _note_changes_by_staff(response: Response, times: AnswerTimes) -> None:
    screen_of = {f"answers.{item.code}": key for key, s in screens_asked(response).items() for item in s.items}
    entries = trail.history_of([response]).filter(at__gte=times.saved_at, field__startswith="answers.")
    for name, at in entries.values_list("field", "at"):
        key = screen_of[name]
        times.given[key] = max(times.given.get(key, 0), int(at.timestamp() * 1000))


def _set_aside(sitting: Sitting, response: Response, unused: list[tuple[Event, str]]) -> None:
    for event, why in unused:
        if why != NOT_AN_ANSWER:
            answers = screens_asked(response)[event.screen].answers_from(event.fields, moved_on=event.moved_on)
            change = Change(new={"form": response.instrument, "question": event.screen, "answers": answers})
            trail.record(actor=sitting.actor, action=SET_ASIDE, target=sitting, changes=[change], reason=why)
