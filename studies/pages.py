"""What staff views share: the signed-in request, and the page that holds one form."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from studies.models import User


class StaffRequest(HttpRequest):
    """For annotations: the login middleware lets nobody else through."""

    user: User


class DateField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})
    input_formats = ["%Y-%m-%d", "%d/%m/%Y"]


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """Put a service's refusal beside the field it names, so that nothing typed is lost."""
    try:
        yield
    except ValidationError as refusal:
        for field, errors in refusal.update_error_dict({}).items():
            form.add_error(field if field in form.fields else NON_FIELD_ERRORS, ValidationError(errors))


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], str],
    *,
    title: str,
    submit: str,
    back: str,
    template: str = "form_page.html",
    **context: object,
) -> HttpResponse:
    """Show the form; once it is valid, `act` calls the service and returns where to go next."""
    if form.is_valid():
        with refusals_shown_on(form):
            return redirect(act(form.cleaned_data))
    return render(request, template, {"form": form, "title": title, "submit": submit, "back": back, **context})
