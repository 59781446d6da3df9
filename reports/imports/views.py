from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse


def score(request: HttpRequest) -> HttpResponse:
    raise Http404


def start(request: HttpRequest, study_id: UUID) -> HttpResponse:
    raise Http404
