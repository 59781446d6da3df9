"""What the coordinator's views share."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from studies.access import Can, studies_for
from studies.models import Study
from studies.pages import StaffRequest, form_page


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="It is kept in the audit trail.")


def administrators_only(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: StaffRequest, **ids: Any) -> HttpResponse:
        if not request.user.is_superuser:
            raise Http404
        return view(request, **ids)

    return guarded


def study_or_404(request: StaffRequest, study_id: UUID, can: Can) -> Study:
    return get_object_or_404(studies_for(request.user, can), pk=study_id)


def change_page(
    request: StaffRequest, form: forms.BaseForm, change: Callable[..., object], *, done: str, back: str, **page: Any
) -> HttpResponse:
    """A form whose fields are the service's arguments, and which returns to the page that it came from."""

    def act(data: dict[str, Any]) -> str:
        change(by=request.user, **data)
        messages.success(request, done)
        return back

    return form_page(request, form, act, back=back, **page)
