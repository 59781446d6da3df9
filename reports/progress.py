"""How a long job says where it has got to."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float, str], None]  # the share done, from 0 to 1, and what is being done now
Step = TypeVar("Step")


def unwatched(share: float, step: str) -> None:
    """For a job that nobody is watching."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """For a stage that takes the job from `start` to `end`."""
    return lambda share, step: progress(start + share * (end - start), step)


def counted(steps: Sequence[Step], progress: Progress, doing: str) -> Iterator[Step]:
    for done, step in enumerate(steps):
        progress(done / len(steps), doing)
        yield step
