"""A small study is counted as its dashboard opens. A large one is counted in the background, and read from storage."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, TypeVar

from django.db import transaction
from django.db.models import Count, QuerySet
from django.utils import timezone

from coordination.dashboard.counting import count_sites
from coordination.dashboard.figures import added
from coordination.models import SiteSummary, StudySummary, Summary
from studies.models import Participant, Site, Study

MOST_COUNTED_LIVE = 100
Kind = TypeVar("Kind", bound=Summary)


class Overview(NamedTuple):
    total: StudySummary  # of the sites asked for
    by_site: list[SiteSummary]  # of those of them that are shown
    as_of: datetime | None  # None: counted just now


def overview(study: Study, sites: QuerySet[Site], shown: Sequence[Site]) -> Overview:
    large = _are_large(sites)
    if large and len(sites) == study.sites.count() and (total := StudySummary.objects.filter(study=study).first()):
        return Overview(total, _stored(study, shown), total.as_of)
    summaries = _stored(study, list(sites)) if large else count_sites(list(sites))
    total = _added_up(study, summaries)
    return Overview(total, [each for each in summaries if each.site in shown], total.as_of if large else None)


def site_summaries(study: Study, sites: QuerySet[Site]) -> list[SiteSummary]:
    return _stored(study, list(sites)) if _are_large(sites) else count_sites(list(sites))


def refresh(study: Study, sites: Sequence[Site]) -> list[SiteSummary]:
    # In one order, so that two refreshes at once cannot deadlock.
    summaries = sorted(count_sites(sites), key=lambda summary: summary.pk)
    with transaction.atomic():
        _store(SiteSummary, summaries)
        if len(sites) == study.sites.count():
            _store(StudySummary, [_added_up(study, summaries)])
    return summaries


def large_studies() -> QuerySet[Study]:
    return Study.objects.alias(size=Count("participants")).filter(size__gt=MOST_COUNTED_LIVE)


def _are_large(sites: QuerySet[Site]) -> bool:
    return Participant.objects.filter(site__in=sites).order_by()[MOST_COUNTED_LIVE:].exists()


def _stored(study: Study, sites: Sequence[Site]) -> list[SiteSummary]:
    """Any that has never been counted is counted now."""
    stored = SiteSummary.objects.in_bulk([site.pk for site in sites])
    if uncounted := [site for site in sites if site.pk not in stored]:
        stored |= {summary.pk: summary for summary in refresh(study, uncounted)}
    for site in sites:
        stored[site.pk].site = site
    return [stored[site.pk] for site in sites]


def _store(model: type[Kind], summaries: list[Kind]) -> None:
    fields = [field.name for field in model._meta.fields if not field.primary_key]
    model._default_manager.bulk_create(summaries, update_conflicts=True, unique_fields=["pk"], update_fields=fields)


def _added_up(study: Study, summaries: Sequence[SiteSummary]) -> StudySummary:
    visits = {key for summary in summaries for key in summary.forms}
    return StudySummary(
        study=study,
        as_of=min((summary.as_of for summary in summaries), default=timezone.now()),
        totals=added(summary.totals for summary in summaries),
        arms=added(summary.arms for summary in summaries),
        months=added(summary.months for summary in summaries),
        forms={key: added(summary.forms.get(key, {}) for summary in summaries) for key in visits},
    )
