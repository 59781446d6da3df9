"""The staff's main pages, through Gunicorn. The two sizes take turns, so that both meet the same conditions."""

import time
from collections.abc import Iterator
from statistics import median

from benchmarks.installation import Bench
from benchmarks.results import Row, duration
from tests.stack.visitor import Visitor

PAGES = (
    ("Worklist", "nurse", "/today/"),
    ("Worklist of every site", "roving-nurse", "/today/"),
    ("Participant page", "nurse", "/participants/{study.participant_id}/"),
    ("Dashboard", "coordinator", "/studies/{study.id}/"),
)
WARM_UP, TIMED = 15, 31


def measure(bench: Bench) -> Iterator[Row]:
    usual, large = installations = bench.installations()
    for name, username, path in PAGES:
        visits = [(each.stack.visitor().sign_in(username), path.format(study=each.study)) for each in installations]
        turns = [[_seconds_to_get(*visit) for visit in visits] for _ in range(WARM_UP + TIMED)]
        at_usual, at_large = map(median, zip(*turns[WARM_UP:], strict=True))
        yield Row(f"{name}, {usual}", duration(at_usual), target="under 150 ms", met=at_usual < 0.150)
        ratio = at_large / at_usual
        yield Row(f"{name}, {large}", duration(at_large), duration(at_usual), ratio, "at most 1.5×", ratio <= 1.5)


def _seconds_to_get(visitor: Visitor, path: str) -> float:
    began = time.perf_counter()
    if (status := visitor.get(path, follow=False).status) != 200:
        raise RuntimeError(f"{path} gave {status}.")
    return time.perf_counter() - began
