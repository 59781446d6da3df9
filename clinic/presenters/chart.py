"""The geometry of a small trend chart, which templates/clinic/chart.html draws as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

WIDTH, HEIGHT, MARGIN = 150, 44, 5


@dataclass(frozen=True)
class Chart:
    dots: list[tuple[int, int]]
    lines: list[str]  # the line breaks at a form that could not be scored
    baseline_y: int | None
    width: int = WIDTH
    height: int = HEIGHT


def chart_of(
    values: Sequence[tuple[date, float | None]], limits: tuple[float, float] | None, baseline: float | None
) -> Chart | None:
    """Across by date, and upwards over the score's whole range, so that a small change looks small."""
    known = [value for _, value in values if value is not None]
    if not known:
        return None
    low, high = limits or _range_around(known)
    first, days = values[0][0], (values[-1][0] - values[0][0]).days

    def x(position: int, day: date) -> int:
        share = (day - first).days / days if days else position / max(len(values) - 1, 1)
        return round(MARGIN + share * (WIDTH - 2 * MARGIN))

    def y(value: float) -> int:
        return round(HEIGHT - MARGIN - (value - low) / (high - low) * (HEIGHT - 2 * MARGIN))

    dots = [None if value is None else (x(n, day), y(value)) for n, (day, value) in enumerate(values)]
    runs = [list(filter(None, run)) for scored, run in groupby(dots, key=bool) if scored]
    return Chart(
        dots=[dot for run in runs for dot in run],
        lines=[" ".join(f"{across},{down}" for across, down in run) for run in runs if len(run) > 1],
        baseline_y=None if baseline is None else y(baseline),
    )


def _range_around(values: list[float]) -> tuple[float, float]:
    """For a measure with no fixed range, such as BMI."""
    room = max(map(abs, values)) / 5 or 1
    return min(values) - room, max(values) + room
