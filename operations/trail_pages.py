from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from studies.access import Can, studies_for
from studies.pages import StaffRequest


def study_trail(request: StaffRequest, study_id: UUID) -> HttpResponse:
    study = get_object_or_404(studies_for(request.user, Can.AUDIT), pk=study_id)
    return render(request, "study_page.html", {"study": study, "title": "Audit trail"})
