"""What every change to a study's set-up shares."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import ProtectedError, QuerySet

from audit import trail
from audit.trail import Actor, Change
from studies.access import Can
from studies.models import Record, Study, User
from studies.rules import require_reason
from studies.staff import begin_study_change


def begin_amendment(by: User, study: Study, reason: str) -> tuple[Study, Actor]:
    """A draft changes freely. Once the study is live, a change needs its reason."""
    study, actor = begin_study_change(by, study, Can.SET_UP)
    if study.status == Study.Status.LIVE:
        require_reason(reason)
    return study, actor


def name_key(name: str) -> str:
    return " ".join(name.split()).casefold()


def repeated(names: Iterable[str]) -> str | None:
    """The first name that repeats an earlier one, whatever its case or spacing."""
    seen = set()
    for name in names:
        if name_key(name) in seen:
            return name
        seen.add(name_key(name))
    return None


def require_new_name(name: str, others: QuerySet[Any], kind: str) -> None:
    if name_key(name) in map(name_key, others.values_list("name", flat=True)):
        raise ValidationError({"name": f"The study already has {kind} called {name}."})


def remove(record: Record, *, actor: Actor, reason: str, in_use: str) -> None:
    """Delete a piece of set-up. The database refuses if anything refers to it, and the caller's transaction ends."""
    trail.record(actor=actor, action="removed", target=record, changes=[Change("name", old=str(record))], reason=reason)
    try:
        type(record)._default_manager.filter(pk=record.pk).delete()
    except ProtectedError:
        raise ValidationError(in_use) from None
