from django.http import Http404, HttpRequest, HttpResponse


def form(request: HttpRequest, **ids: object) -> HttpResponse:
    raise Http404
