"""What the coordinator's views share."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from studies.access import Can, studies_for
from studies.models import Study
from studies.pages import StaffRequest


def administrators_only(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: StaffRequest, **ids: Any) -> HttpResponse:
        if not request.user.is_superuser:
            raise Http404
        return view(request, **ids)

    return guarded


def study_or_404(request: StaffRequest, study_id: UUID, can: Can) -> Study:
    return get_object_or_404(studies_for(request.user, can), pk=study_id)
