"""The table that a run prints. It is Markdown, so that it can go into the docs as it is."""

from dataclasses import dataclass


def _line(*cells: str) -> str:
    widths = (56, 20, 16, 6, 23, 3)
    return "| " + " | ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True)) + " |"


HEADING = _line("Case", "Measured", "Baseline", "Ratio", "Target", "Met") + "\n|" + "---|" * 6


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    baseline: str = ""
    ratio: float | None = None
    target: str = ""  # a row with none is only for comparison
    met: bool = True

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}×"
        verdict = ("yes" if self.met else "NO") if self.target else ""
        return _line(self.case, self.measured, self.baseline, ratio, self.target, verdict)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"
