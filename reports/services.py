"""Asking for reports, and recording who took what."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone

from audit import trail
from audit.trail import Actor, Change
from reports.access import AnOrder, exports_whole_study, may_have, sees_arm_at
from reports.formats import FORMATS
from reports.models import Order, Report, WeeklyReport
from reports.selection import Selection
from reports.tasks import build_report
from studies.access import Can, authorise, sites_for
from studies.background import queue_on_commit
from studies.models import Arm, ScheduledVisit, Site, Study, User

WEEK = timedelta(weeks=1)
SCHEDULER = Actor("scheduler", "system")


@transaction.atomic
def request_report(
    *,
    by: User,
    study: Study,
    format: str,
    site: Site | None = None,
    arm: Arm | None = None,
    visits: Sequence[ScheduledVisit] = (),
    cut_off: date | None = None,
    blinded: bool = False,
    weekly: bool = False,
) -> Report:
    """Covers the sites that she may export, and shows the arm only if she may see it at all of them."""
    actor = authorise(by, Can.EXPORT, study, site.pk if site else None)
    if format not in FORMATS:
        raise ValidationError({"format": f"Choose from {', '.join(FORMATS)}."})
    if any(part.study_id != study.pk for part in (site, arm, *visits) if part):
        raise ValidationError("The site, arm and visits must be this study's own.")
    if weekly and cut_off:
        raise ValidationError({"cut_off": "A weekly report runs up to the day it is made, so leave this blank."})
    if site or exports_whole_study(by, study.pk):
        sites = [site] if site else []
    else:
        sites = list(sites_for(by, Can.EXPORT).filter(study=study))
    with_arm = not blinded and sees_arm_at(by, study.pk, sites)
    if arm and not with_arm:
        raise ValidationError({"arm": "A blinded report cannot be limited to one arm."})
    selection = Selection(study, sites, arm, visits, cut_off, with_arm)
    if weekly:
        _create(WeeklyReport, actor, "scheduled", by, format, selection, next_at=timezone.now() + WEEK)
    return _queue(actor, by, format, selection, weekly=weekly)


@transaction.atomic
def stop_weekly(*, by: User, weekly: WeeklyReport) -> None:
    _stop(weekly, _authorise_for(by, weekly))


def start_weekly_reports() -> None:
    """Each runs as its owner, and stops for good once she may no longer have it."""
    due = WeeklyReport.objects.filter(next_at__lte=timezone.now())
    for weekly in due.select_related("study", "owner", "arm"):
        assert weekly.next_at is not None
        weeks_due = (timezone.now() - weekly.next_at) // WEEK + 1
        with transaction.atomic():
            # Of two sweeps that race, only one moves the date on.
            if not due.filter(pk=weekly.pk).update(next_at=weekly.next_at + weeks_due * WEEK):
                continue
            if may_have(weekly.owner, weekly.selection):
                actor = _authorise_for(weekly.owner, weekly)
                _queue(actor, weekly.owner, weekly.format, weekly.selection, weekly=True)
            else:
                _stop(weekly, SCHEDULER, "Its owner may no longer see what it holds.")


@transaction.atomic
def record_download(*, by: User, report: Report) -> None:
    changes = [Change("format", new=report.format)]
    trail.record(actor=_authorise_for(by, report), action="report downloaded", target=report, changes=changes)


@transaction.atomic
def record_export(*, actor: Actor, target: trail.Audited, changes: Sequence[Change]) -> None:
    """For a file that goes straight to its reader, and so has no row."""
    trail.append(
        actor=actor,
        action="exported",
        record_type="reports.export",
        record_id=str(target.pk),
        scope=target.audit_scope,
        changes=changes,
    )


def described(format: str, selection: Selection) -> list[Change]:
    """An export as the trail holds it."""
    facts = {
        "format": format,
        "sites": list(selection.sites),
        "arm": selection.arm,
        "visits": list(selection.visits),
        "cut_off": selection.cut_off,
    }
    chosen = [Change(name, new=value) for name, value in facts.items() if value]
    return [*chosen, Change("blinded", new=not selection.with_arm)]


def _authorise_for(user: User, order: Order) -> Actor:
    if not may_have(user, order.selection):
        raise PermissionDenied("Your role does not allow this.")
    return authorise(user, Can.EXPORT, order.study)


def _queue(actor: Actor, owner: User, format: str, selection: Selection, *, weekly: bool) -> Report:
    report = _create(Report, actor, "requested", owner, format, selection, cut_off=selection.cut_off, weekly=weekly)
    queue_on_commit(build_report, str(report.pk))
    return report


def _create(
    model: type[AnOrder], actor: Actor, verb: str, owner: User, format: str, selection: Selection, **more: Any
) -> AnOrder:
    order = model._default_manager.create(
        study=selection.study, owner=owner, format=format, arm=selection.arm, with_arm=selection.with_arm, **more
    )
    order.sites.add(*selection.sites)
    order.visits.add(*selection.visits)
    trail.record(actor=actor, action=f"report {verb}", target=order, changes=described(format, selection))
    return order


def _stop(weekly: WeeklyReport, actor: Actor, reason: str = "") -> None:
    if WeeklyReport.objects.filter(pk=weekly.pk).exclude(next_at=None).update(next_at=None):
        trail.record(actor=actor, action="weekly report stopped", target=weekly, reason=reason)
