from uuid import UUID

from django.http import Http404, HttpResponse

from studies.pages import StaffRequest


def report_list(request: StaffRequest, study_id: UUID) -> HttpResponse:
    raise Http404


def participant_record(request: StaffRequest, participant_id: UUID) -> HttpResponse:
    raise Http404
