from collections.abc import Callable
from typing import Any
from uuid import UUID

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from audit.trail import history_of
from clinic.otu import services
from clinic.otu.forms import (
    AssessmentForm,
    ChangeAssessmentForm,
    ChangeEventForm,
    ConfirmLogForm,
    EventForm,
    ReasonForm,
    YesNoField,
)
from clinic.otu.models import AdverseEvent
from clinic.otu.outcome import Outcome, outcome_of
from studies.access import Can, participants_for, scope
from studies.models import Participant
from studies.pages import StaffRequest, form_page, posted


def page(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    outcome = _outcome(request, participant_id, Can.VIEW)
    events = list(outcome.participant.adverse_events.all())
    records = {str(record.pk): record for record in (*events, outcome.assessment) if record}
    corrections = history_of(records.values()).exclude(reason="").exclude(field="revision")
    context = {
        "participant": outcome.participant,
        "outcome": outcome,
        "events": events,
        "corrections": [(records[entry.record_id], entry) for entry in corrections],
    }
    return render(request, "otu/page.html", context)


def assess(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    outcome = _outcome(request, participant_id)
    participant, assessment = outcome.participant, outcome.assessment
    form = AssessmentForm(posted(request))
    if assessment:
        initial = vars(assessment) | {
            "radiological_response": assessment.radiological_response or "unknown",
            "clinical_deterioration": YesNoField.choice_for(assessment.clinical_deterioration),
        }
        form = ChangeAssessmentForm(posted(request), initial=initial)
    return _form_page(
        request,
        participant,
        form,
        lambda data: services.record_assessment(by=request.user, participant=participant, **data),
        title="Clinician's assessment",
        submit="Save the assessment",
        template="otu/assess.html",
        outcome=outcome,
    )


def confirm_log(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    outcome = _outcome(request, participant_id)
    participant = outcome.participant
    if outcome.assessment is None:
        return redirect("otu:assess", participant.pk)
    return _form_page(
        request,
        participant,
        ConfirmLogForm(posted(request), initial={"complete_to": outcome.assessment.assessed_on}),
        lambda data: services.confirm_log(by=request.user, participant=participant, complete_to=data["complete_to"]),
        title="Confirm that the adverse-event log is complete",
        submit="Confirm",
        template="otu/confirm_log.html",
        outcome=outcome,
    )


def reopen_log(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = _outcome(request, participant_id).participant
    return _form_page(
        request,
        participant,
        ReasonForm(posted(request)),
        lambda data: services.confirm_log(by=request.user, participant=participant, complete_to=None, **data),
        title="Withdraw the confirmation",
        intro="Until the log is confirmed again, OTU will not take it to show that there was no toxicity.",
        submit="Withdraw it",
    )


def add_event(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = _outcome(request, participant_id).participant
    return _form_page(
        request,
        participant,
        EventForm(posted(request)),
        lambda data: services.add_event(by=request.user, participant=participant, **data),
        title="Add an adverse event",
        submit="Add the event",
    )


def change_event(request: StaffRequest, event_id: UUID) -> HttpResponse:
    event = _event(request, event_id)
    choices = {name: YesNoField.choice_for(getattr(event, name)) for name in ("haematological", "attributed")}
    return _form_page(
        request,
        event.participant,
        ChangeEventForm(posted(request), initial=vars(event) | choices),
        lambda data: services.correct_event(by=request.user, event=event, **data),
        title="Change an adverse event",
        submit="Save the change",
    )


def void_event(request: StaffRequest, event_id: UUID) -> HttpResponse:
    event = _event(request, event_id)
    return _form_page(
        request,
        event.participant,
        ReasonForm(posted(request)),
        lambda data: services.void_event(by=request.user, event=event, **data),
        title=f"Void “{event.term}”",
        intro="The event stays in the log, struck through, and no longer counts for OTU.",
        submit="Void the event",
    )


def _outcome(request: StaffRequest, participant_id: UUID, can: Can = Can.ENTER) -> Outcome:
    if outcome := outcome_of(get_object_or_404(participants_for(request.user, can), pk=participant_id)):
        return outcome
    raise Http404


def _event(request: StaffRequest, event_id: UUID) -> AdverseEvent:
    return get_object_or_404(AdverseEvent.objects.filter(scope(request.user, Can.ENTER, "participant__")), pk=event_id)


def _form_page(
    request: StaffRequest,
    participant: Participant,
    form: forms.Form,
    service: Callable[[dict[str, Any]], object],
    **page: Any,
) -> HttpResponse:
    back = reverse("otu:page", args=[participant.pk])

    def act(data: dict[str, Any]) -> str:
        service(data)
        return back

    return form_page(request, form, act, back=back, participant=participant, **page)
