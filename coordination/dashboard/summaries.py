"""A small study is counted as its dashboard opens. A large one is counted in the background, and read from storage."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, QuerySet

from coordination.dashboard.counting import count_sites
from coordination.models import SiteSummary
from studies.models import Participant, Site, Study

MOST_COUNTED_LIVE = 100


class Summaries(NamedTuple):
    by_site: list[SiteSummary]
    as_of: datetime | None  # None: counted just now


def summaries_of(sites: QuerySet[Site], *, with_pending_otu: bool = False) -> Summaries:
    if not Participant.objects.filter(site__in=sites).order_by()[MOST_COUNTED_LIVE:].exists():
        return Summaries(count_sites(list(sites)), None)
    rows = SiteSummary.objects.filter(site__in=sites)
    stored = {summary.pk: summary for summary in (rows if with_pending_otu else rows.defer("pending_otu"))}
    stored |= {summary.pk: summary for summary in refresh([site for site in sites if site.pk not in stored])}
    for site in sites:
        stored[site.pk].site = site
    return Summaries([stored[site.pk] for site in sites], min(summary.as_of for summary in stored.values()))


def refresh(sites: Sequence[Site]) -> list[SiteSummary]:
    # In one order, so that two refreshes at once cannot deadlock.
    summaries = sorted(count_sites(sites), key=lambda summary: summary.pk)
    fields = [field.name for field in SiteSummary._meta.fields if not field.primary_key]
    return SiteSummary.objects.bulk_create(
        summaries, update_conflicts=True, unique_fields=["site"], update_fields=fields
    )


def large_studies() -> QuerySet[Study]:
    return Study.objects.alias(size=Count("participants")).filter(size__gt=MOST_COUNTED_LIVE)
