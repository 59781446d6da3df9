"""What the clinic's form pages share."""

from collections.abc import Callable
from datetime import date
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.formats import date_format

from clinic.forms import reason_field
from studies.access import Can, participants_for
from studies.guards import revision_of
from studies.models import Participant, Record
from studies.pages import StaffRequest, refusals_shown_on


def participant_to_change(request: StaffRequest, participant_id: UUID) -> Participant:
    return get_object_or_404(participants_for(request.user, Can.ENTER), pk=participant_id)


def page_of(participant: Participant) -> str:
    return reverse("clinic:participant", args=[participant.pk])


def as_correction(form: forms.Form, record: Record, reason: forms.CharField | None = None) -> forms.Form:
    """Add the reason, and the revision that tells whether someone else has changed the record meanwhile."""
    form.fields["reason"] = reason or reason_field()
    form.fields["revision"] = forms.IntegerField(widget=forms.HiddenInput, initial=revision_of(record))
    return form


def change_page(
    request: StaffRequest,
    participant: Participant,
    form: forms.Form,
    act: Callable[[dict[str, Any]], object],
    *,
    done: str,
    template: str = "form_page.html",
    **context: object,
) -> HttpResponse:
    """A form that calls one service, then returns to the participant's page."""
    if form.is_valid():
        with refusals_shown_on(form):
            act(form.cleaned_data)
            messages.success(request, done)
            return redirect(page_of(participant))
        if form.has_error(NON_FIELD_ERRORS, "stale"):
            _show_their_values(form)
    return render(
        request, template, {"form": form, "participant": participant, "back": page_of(participant), **context}
    )


def _show_their_values(form: forms.Form) -> None:
    """Keep what she typed, say what is stored wherever that differs, and let her save over it knowingly."""
    for name in form.changed_data:
        if name not in ("reason", "revision", "later_too"):
            stored = form[name].initial
            shown = date_format(stored, "j M Y") if isinstance(stored, date) else stored or "blank"
            form.add_error(name, f"The record now has {shown}. Save again to replace that with yours.")
    form.data = dict(form.data.items()) | {"revision": form["revision"].initial}
