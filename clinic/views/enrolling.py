"""Enrolment, randomisation or registration, and their corrections."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.forms import model_to_dict
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from clinic.forms import ArmForm, DetailsForm, EnrolForm, StartForm
from clinic.views.pages import as_correction, change_page, page_of, participant_to_change
from studies import enrolment
from studies.access import Can, sees_arm, sites_for, studies_for
from studies.models import Participant
from studies.pages import StaffRequest, form_page, posted


def enrol(request: StaffRequest, study_id: UUID) -> HttpResponse:
    study = get_object_or_404(studies_for(request.user, Can.ENTER), pk=study_id)
    sites = sites_for(request.user, Can.ENTER).filter(study=study)
    if not sites:
        messages.warning(request, f"{study.name} has no site yet, so it cannot enrol.")
        return redirect("clinic:worklist")
    form = EnrolForm(posted(request), study, sites)

    def act(_: dict[str, Any]) -> str:
        participant = enrolment.enrol(by=request.user, **form.details())
        messages.success(request, f"{participant.number} is enrolled.")
        _warn_of_namesake(request, participant)
        return page_of(participant)

    return form_page(
        request,
        form,
        act,
        title="Enrol a participant",
        submit="Enrol",
        back=reverse("clinic:worklist"),
        template="clinic/enrol.html",
        enrolling_in=study,
        sites=sites,
    )


def _warn_of_namesake(request: StaffRequest, participant: Participant) -> None:
    alike = participant.site.participants.filter(**model_to_dict(participant, ["initials", "year_of_birth", "sex"]))
    if other := alike.exclude(pk=participant.pk).first():
        messages.warning(
            request, f"{other.number} has the same initials, sex and year of birth. Check that they are two people."
        )


def start(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = participant_to_change(request, participant_id)
    study = participant.study
    if participant.started_on and request.method != "POST":
        return redirect(page_of(participant))
    return change_page(
        request,
        participant,
        StartForm(posted(request), study, {"started_on": participant.site.today()}, with_arm=study.randomised),
        lambda data: enrolment.start(by=request.user, participant=participant, **data),
        done=f"{study.start_event.capitalize()} is recorded, and the later visits are scheduled.",
        title=f"Record {study.start_event}",
        submit=f"Record {study.start_event}",
        template="clinic/start.html",
        outstanding=enrolment.gate_outstanding(participant),
    )


def correct_details(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = participant_to_change(request, participant_id)
    stored = model_to_dict(participant, [*DetailsForm.base_fields, "subgroups"])
    form = DetailsForm(posted(request), participant.study, stored)
    return change_page(
        request,
        participant,
        as_correction(form, participant),
        lambda _: enrolment.correct_details(by=request.user, participant=participant, **form.details()),
        done="The enrolment details are corrected.",
        title="Correct the enrolment details",
        submit="Save the correction",
    )


def correct_start(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = participant_to_change(request, participant_id)
    study = participant.study
    if not participant.started_on:
        raise Http404
    stored = model_to_dict(participant, list(StartForm.base_fields))
    return change_page(
        request,
        participant,
        as_correction(StartForm(posted(request), study, stored, with_arm=False), participant),
        lambda data: enrolment.correct_start(by=request.user, participant=participant, **data),
        done=f"The {study.start_event} is corrected.",
        title=f"Correct the {study.start_event}",
        intro="The visits move with the date. Completed forms keep their own dates.",
        submit="Save the correction",
    )


def correct_arm(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = participant_to_change(request, participant_id)
    if not participant.arm_id or not sees_arm(request.user, participant.study_id, participant.site_id):
        raise Http404
    return change_page(
        request,
        participant,
        as_correction(ArmForm(posted(request), participant), participant),
        lambda data: enrolment.correct_arm(by=request.user, participant=participant, **data),
        done="The arm is corrected.",
        title="Correct the arm",
        intro="Only for an arm that was entered wrongly. A change of treatment does not change the randomised arm.",
        submit="Save the correction",
    )
