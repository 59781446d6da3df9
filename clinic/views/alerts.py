"""Reading and acknowledging alerts."""

from functools import partial
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from clinic import alerts
from clinic.forms import AcknowledgeForm
from clinic.models import Alert
from clinic.views.pages import page_of
from studies.access import Can
from studies.pages import StaffRequest, change_page, posted

PAGE_SIZE = 25


def alert_list(request: StaffRequest) -> HttpResponse:
    past = request.GET.get("show") == "past"
    statuses = [Alert.Status.ACKNOWLEDGED, Alert.Status.WITHDRAWN] if past else [Alert.Status.OPEN]
    found = alerts.with_context(alerts.alerts_for(request.user, Can.ENTER).filter(status__in=statuses))
    page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "clinic/alerts.html", {"title": "Alerts", "page": page, "past": past})


def acknowledge(request: StaffRequest, alert_id: UUID) -> HttpResponse:
    alert = get_object_or_404(alerts.with_context(alerts.alerts_for(request.user, Can.ENTER)), pk=alert_id)
    origins = {"today": reverse("clinic:worklist"), "participant": page_of(alert.participant)}
    back = origins.get(request.GET.get("from", ""), reverse("clinic:alerts"))
    return change_page(
        request,
        AcknowledgeForm(posted(request), initial={"fingerprint": alert.fingerprint}),
        partial(alerts.acknowledge, alert=alert),
        done=f"The alert for {alert.participant.number} is acknowledged.",
        title="Acknowledge an alert",
        submit="Acknowledge",
        template="clinic/acknowledge.html",
        back=back,
        participant=alert.participant,
        alert=alert,
    )
