"""From the sites' counts to what the dashboard shows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from coordination.dashboard.counting import UNSCHEDULED
from coordination.models import SiteSummary
from studies.models import ScheduledVisit

MONTHS_SHOWN = 12
BAR_HEIGHT = 80


@dataclass(frozen=True)
class Completion:
    """Forms by standing. One in an open window is neither done nor late, so it is no part of the rate yet."""

    completed: int = 0
    declined: int = 0
    missed: int = 0
    overdue: int = 0
    open: int = 0
    later: int = 0

    @property
    def due(self) -> int:
        return self.completed + self.declined + self.missed + self.overdue

    @property
    def percent(self) -> int | None:
        """Rounded to the nearest, but 100 only when nothing is lacking."""
        if not self.due:
            return None
        return min((200 * self.completed + self.due) // (2 * self.due), 100 if self.completed == self.due else 99)


@dataclass(frozen=True)
class Month:
    start: date
    enrolled: int
    height: int  # of its bar

    @property
    def top(self) -> int:
        return BAR_HEIGHT - self.height


def added(counts: Iterable[Mapping[str, int]]) -> Counter[str]:
    total: dict[str, int] = {}  # several times quicker than a Counter, which tells with hundreds of sites
    for each in counts:
        for key, count in each.items():
            total[key] = total.get(key, 0) + count
    return Counter(total)


def completion(summaries: Iterable[SiteSummary], visit_key: str | None = None) -> Completion:
    if visit_key is None:
        return Completion(**added(counts for summary in summaries for counts in summary.forms.values()))
    return Completion(**added(summary.forms.get(visit_key, {}) for summary in summaries))


def visit_names(schedule: Iterable[ScheduledVisit], summaries: Sequence[SiteSummary]) -> dict[str, str]:
    """By key, in order. A removed visit and unscheduled visits appear only if they have forms."""
    counted = {key for summary in summaries for key in summary.forms}
    names = {
        str(visit.pk): f"{visit.name} (removed)" if visit.retired else visit.name
        for visit in schedule
        if not visit.retired or str(visit.pk) in counted
    }
    return names | ({UNSCHEDULED: "Unscheduled"} if UNSCHEDULED in counted else {})


def months(summaries: Sequence[SiteSummary]) -> list[Month]:
    """The twelve that end with the latest enrolment, empty ones included."""
    enrolled = added(summary.months for summary in summaries)
    if not enrolled:
        return []
    year, month = map(int, max(enrolled).split("-"))
    last = year * 12 + month - 1
    starts = [date(n // 12, n % 12 + 1, 1) for n in range(last - MONTHS_SHOWN + 1, last + 1)]
    counts = {start: enrolled[start.isoformat()[:7]] for start in starts}
    tallest = max(counts.values())
    return [Month(start, count, -(-count * BAR_HEIGHT // tallest)) for start, count in counts.items()]
