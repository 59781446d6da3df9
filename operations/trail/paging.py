"""Reading the trail newest first, at a cost that does not grow with it.

Only the study and the participant are indexed, as every index slows the saving of every answer. Any other filter reads
a bounded stretch for each page, and says how far back it got.
"""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import F, Max, Q, QuerySet

from audit.models import Entry

PAGE_SIZE = 100
STRETCH = 200_000
# Ids follow time, except as far as a slow transaction or a corrected clock disturbs them.
_DISORDER = timedelta(days=1)


@dataclass(frozen=True)
class Page:
    entries: list[Entry]
    older: int | None = None  # the next page holds ids below this
    searched_back_to: datetime | None = None  # set when the stretch ran out before the page filled


def page_of(indexed: QuerySet[Entry], wanted: Q, before: int | None) -> Page:
    """`indexed` is the trail of one study, or of none."""
    newest_first = (indexed.filter(id__lt=before) if before else indexed).order_by("-id")
    # Most pages fill from the latest entries, and need not find where a whole stretch ends.
    for length in (min(10 * PAGE_SIZE, STRETCH), STRETCH):
        last = next(iter(newest_first.values_list("id", flat=True)[length - 1 : length]), None)
        page = _first_page(newest_first.filter(wanted, id__gte=last or 0))
        if page.older or last is None:
            return page
        page = Page(page.entries, last, Entry.objects.get(id=last).at)
    return page


def page_of_participants(theirs: QuerySet[Entry], wanted: Q, before: int | None) -> Page:
    found = theirs.filter(wanted).alias(rank=F("id") + 0)
    # Ordering by the id itself would tempt the database to walk the whole trail backwards.
    return _first_page((found.filter(rank__lt=before) if before else found).order_by("-rank"))


def _first_page(newest_first: QuerySet[Entry]) -> Page:
    entries = list(newest_first[: PAGE_SIZE + 1])
    return Page(entries[:PAGE_SIZE], entries[PAGE_SIZE - 1].id if len(entries) > PAGE_SIZE else None)


def ids_around(start: datetime | None, end: datetime | None) -> Q:
    """A range of ids that holds every entry made between these times."""
    low = Q(id__gte=_first_id_from(start - _DISORDER)) if start else Q()
    return low & (Q(id__lt=_first_id_from(end + _DISORDER)) if end else Q())


def _first_id_from(moment: datetime) -> int:
    last = Entry.objects.aggregate(last=Max("id"))["last"] or 0
    times = Entry.objects.order_by("id").values_list("at", flat=True)
    return bisect_left(range(last + 1), moment, key=lambda id_: times.filter(id__gte=id_).first() or moment)
