from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from clinic.otu.outcome import outcome_of
from clinic.review import queries
from clinic.review.forms import ItemQueryForm, QueryForm, ReplyForm
from clinic.review.models import Query
from clinic.review.presenting import readings, with_notes
from questionnaires.selection import responses_for
from studies.access import Can, participants_for, studies_for
from studies.pages import StaffRequest, form_page, posted

PAGE_SIZE = 50
_REPLIES: dict[str, tuple[Callable[..., Query], str]] = {
    "answer": (queries.answer_query, "The query is answered."),
    "reopen": (queries.reopen_query, "The query is back with the site."),
    "close": (queries.close_query, "The query is closed."),
}


def listing(request: StaffRequest) -> HttpResponse:
    studies = list(studies_for(request.user))
    wanted = request.GET.get("study")
    study = next((each for each in studies if wanted in (str(each.pk), each.code)), None)
    if wanted and study is None:
        raise Http404
    found = queries.queries_for(request.user)
    if study:
        found = found.filter(participant__study=study)
    counts = dict(found.order_by().values_list("status").annotate(Count("pk")))
    status = request.GET.get("status")
    if status in Query.Status.values:
        found = found.filter(status=status)
    else:
        status, found = None, found.exclude(status=Query.Status.CLOSED)
    # The longest wait comes first, and of those settled, the latest.
    found = found.order_by("-raised_at" if status == Query.Status.CLOSED else "raised_at", "pk")
    context = {
        "page": Paginator(with_notes(found), PAGE_SIZE).get_page(request.GET.get("page")),
        "studies": studies,
        "chosen_study": study,
        "status": status,
        "statuses": [(value, label, counts.get(value, 0)) for value, label in Query.Status.choices],
    }
    return render(request, "review/queries.html", context)


def show(request: StaffRequest, query_id: UUID) -> HttpResponse:
    step = request.POST.get("step", "")
    if request.method == "POST" and step not in _REPLIES:
        raise BadRequest("Choose to answer the query, ask again or close it.")
    can = {"": Can.VIEW, "answer": Can.ENTER}.get(step, Can.QUERY)
    query = get_object_or_404(with_notes(queries.queries_for(request.user, can)), pk=query_id)

    def act(data: dict[str, Any]) -> str:
        reply, done = _REPLIES[step]
        reply(by=request.user, query=query, text=data["text"])
        messages.success(request, done)
        return request.path

    return form_page(
        request,
        ReplyForm(posted(request)),
        act,
        title=f"Query: {query.subject}",
        template="review/query.html",
        query=query,
        participant=query.participant,
        line=readings([query.response])[0].line(query.item) if query.response and query.item else None,
    )


def raise_on_response(request: StaffRequest, response_id: UUID) -> HttpResponse:
    response = get_object_or_404(responses_for(request.user, Can.QUERY), pk=response_id)
    back = reverse("review:response", args=[response.pk])

    def act(data: dict[str, Any]) -> str:
        query = queries.raise_query(by=request.user, response=response, **data)
        messages.success(request, "The query is raised.")
        return f"{back}#query-{query.pk}"

    return form_page(
        request,
        ItemQueryForm(posted(request), response=response, item=request.GET.get("item", "")),
        act,
        title=f"Raise a query on {response.definition.short_title} at {response.slot.visit.name}",
        submit="Raise the query",
        back=back,
        participant=response.slot.visit.participant,
    )


def raise_on_otu(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    participant = get_object_or_404(participants_for(request.user, Can.QUERY), pk=participant_id)
    if outcome_of(participant) is None:
        raise Http404

    def act(data: dict[str, Any]) -> str:
        query = queries.raise_otu_query(by=request.user, participant=participant, text=data["text"])
        messages.success(request, "The query is raised.")
        return reverse("review:query", args=[query.pk])

    return form_page(
        request,
        QueryForm(posted(request)),
        act,
        title="Raise a query on the OTU assessment",
        submit="Raise the query",
        back=reverse("otu:page", args=[participant.pk]),
        participant=participant,
    )
