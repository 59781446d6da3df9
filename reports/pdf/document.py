"""The study report as a list of blocks, for templates/study.typ to set."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from reports.pdf.formats import BLANK

Heading = str | tuple[str, str]  # a column's name, or the name that spans it and its own
Line = str | Sequence[str]  # a row of cells, or a heading for the rows under it
Legend = Sequence[tuple[str, str, str]]  # a marker ("" for a swatch), its colour, its meaning

# Widths are estimated in millimetres from the number of characters, at the tables' 8 points.
PAGE_WIDTH = 174
CHARACTER = 1.32
PADDING = 3.2
LABEL_CHARACTERS = (12, 30)
ROWS_KEPT_TOGETHER = 16
IMAGES_KEPT_TOGETHER = 2
NOT_COMPUTED = f"A dash ({BLANK}) could not be computed: no patients, too few, or no variation among them."


class Document:
    def __init__(self) -> None:
        self.blocks: list[dict[str, Any]] = []
        self.files: dict[str, bytes] = {}
        self._numbers: Counter[str] = Counter()

    def add(self, kind: str, text: str = "", **fields: Any) -> None:
        self.blocks.append({"kind": kind, "text": text, **fields})

    def table(
        self, title: str, header: Sequence[Heading], rows: Sequence[Line], note: str = "", labels: int = 1
    ) -> None:
        """One too wide for the page is set in pieces, each with the `labels` columns on its left."""
        cells = [row for row in rows if not isinstance(row, str)]
        if not any(cell not in (BLANK, "", "0") for row in cells for cell in row[labels:]):
            self.not_computed(title)
            return
        if any(cell == BLANK or f"({BLANK})" in cell for row in cells for cell in row[labels:]):
            note = f"{note} {NOT_COMPUTED}".strip()
        headings = [("", name) if isinstance(name, str) else name for name in header]
        widths = [_width(name, [row[i] for row in cells], i < labels) for i, (_, name) in enumerate(headings)]
        pieces = [_piece(headings, rows, widths, kept) for kept in _columns_of_pieces(headings, widths, labels)]
        long = len(rows) * len(pieces) > ROWS_KEPT_TOGETHER
        self._exhibit("table", title, note, pieces=pieces, labels=labels, long=long)

    def figure(self, title: str, images: Sequence[bytes], legend: Legend = (), note: str = "") -> None:
        """A page may break between the images of a figure."""
        if not images:
            self.not_computed(title)
            return
        names = [f"chart-{len(self.files) + i}.svg" for i in range(len(images))]
        self.files.update(zip(names, images, strict=True))
        self._exhibit("figure", title, note, images=names, legend=legend, long=len(names) > IMAGES_KEPT_TOGETHER)

    def not_computed(self, title: str, reason: str = "no patients have the data that it needs") -> None:
        self.add("notice", f"{title}: could not be computed, as {reason}.")

    def _exhibit(self, kind: str, title: str, note: str, **fields: Any) -> None:
        self._numbers[kind] += 1
        self.add(kind, number=f"{kind.capitalize()} {self._numbers[kind]}", title=title, note=note, **fields)


def _width(name: str, cells: list[str], is_label: bool) -> float:
    longest_word = min(max(map(len, name.split()), default=0), LABEL_CHARACTERS[1])
    characters = max(longest_word * 1.15, *map(len, cells))
    if is_label:
        characters = min(max(characters, LABEL_CHARACTERS[0]), LABEL_CHARACTERS[1]) + 2
    return characters * CHARACTER + PADDING


def _columns_of_pieces(headings: list[tuple[str, str]], widths: list[float], labels: int) -> Iterator[list[int]]:
    """Break between spans where possible, and within one only when it cannot fit alone."""
    room = PAGE_WIDTH - sum(widths[:labels])
    piece: list[int] = []
    for _, grouped in groupby(range(labels, len(headings)), key=lambda i: headings[i][0]):
        span = list(grouped)
        for columns in [span] if sum(widths[i] for i in span) <= room else [[i] for i in span]:
            if piece and sum(widths[i] for i in piece + columns) > room:
                yield [*range(labels), *piece]
                piece = []
            piece += columns
    yield [*range(labels), *piece]


def _piece(headings: list[tuple[str, str]], rows: Sequence[Line], widths: list[float], kept: list[int]) -> dict:
    spans = [(name, len(list(columns))) for name, columns in groupby(headings[i][0] for i in kept)]
    spare = max(PAGE_WIDTH - sum(widths[i] for i in kept), 0) / (len(kept) + 1)
    return {
        "spans": spans if any(name for name, _ in spans) else [],
        "header": [headings[i][1] for i in kept],
        "rows": [row if isinstance(row, str) else [row[i] for i in kept] for row in rows],
        "widths": [widths[i] + spare * (2 if i == 0 else 1) for i in kept],
    }
