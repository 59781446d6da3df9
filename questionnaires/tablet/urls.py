from django.http import HttpRequest, HttpResponse
from django.urls import path


def _soon(request: HttpRequest, **ids: object) -> HttpResponse:
    return HttpResponse(status=501)


app_name = "tablet"
urlpatterns = [
    path("visits/<uuid:visit_id>/hand-over/", _soon, name="hand_over"),
    path("visits/<uuid:visit_id>/start-here/", _soon, name="start_here"),
    path("studies/<uuid:study_id>/preview/<slug:instrument_id>/", _soon, name="preview"),
    path("tablet/", _soon, name="code"),
]
