"""What must hold between the parts of a definition."""

from collections import Counter
from collections.abc import Iterable

from questionnaires.instruments.definition import PRESENT, Instrument, Item, Kind, Score
from questionnaires.instruments.documents import DefinitionError


def check(instrument: Instrument) -> None:
    _require(instrument.respondent in ("patient", "staff"), "respondent must be patient or staff")
    _require(bool(instrument.sections), "there are no sections")
    items = [item for section in instrument.sections for item in section.items]
    _require_distinct("code", [item.code for item in items] + [score.code for score in instrument.scores])
    _require_distinct("section", (section.code for section in instrument.sections))
    for section in instrument.sections:
        _require(bool(section.items), f"section {section.code} has no items")
    earlier: dict[str, Item] = {}
    for item in items:
        _check_answers(item)
        _check_gate(item, earlier)
        earlier[item.code] = item
    for score in instrument.scores:
        _check_score(score, earlier)


def _check_answers(item: Item) -> None:
    where, values = f"item {item.code}", [option.value for option in item.options]
    _require(item.code.isidentifier(), f"{where} needs a code of letters, digits and underscores")
    if item.kind in (Kind.INTEGER, Kind.DECIMAL):
        possible, likely = item.possible or (), item.likely or item.possible or ()
        _require(len(possible) == len(likely) == 2, f"{where} needs a possible range, as [lowest, highest]")
        bounds = [*possible[:1], *likely, *possible[1:]]
        _require(bounds == sorted(bounds), f"{where} needs ranges that run upwards, with likely inside possible")
    elif item.kind is not Kind.TEXT:
        _require(len(values) > 1 and item.possible is None, f"{where} needs two or more options, and no range")
        _require_distinct(f"{where}: option", values)
    if item.kind is Kind.PRESENCE:
        _require({0, PRESENT} < set(values) and bool(item.rating_text), f"{where} needs 0, present and a rating")
    for anchor in item.anchors:
        _require(set(anchor.values) <= set(values), f"{where} has no numeral for the anchor {anchor.label!r}")


def _check_gate(item: Item, earlier: dict[str, Item]) -> None:
    if item.gate is None:
        return
    where = f"item {item.code} is gated on {item.gate.item}"
    _require(item.gate.item in earlier, f"{where}, which is not an earlier item")
    for value in item.gate.opens_on:
        _require(earlier[item.gate.item].option(value) is not None, f"{where}, which has no option {value!r}")


def _check_score(score: Score, items: dict[str, Item]) -> None:
    where = f"score {score.code}"
    absent = [code for code in score.items if code not in items]
    _require(bool(score.items), f"{where} names no items")
    _require(not absent, f"{where} names absent items: {', '.join(absent)}")
    _require(score.kind in ("number", "count", "text"), f"{where} needs kind to be number, count or text")
    _require(score.higher_is in ("better", "worse", None), f"{where} needs higher_is to be better or worse")


def _require_distinct(what: str, values: Iterable[object]) -> None:
    for value, times in Counter(values).items():
        _require(times == 1, f"{what} {value} is used {times} times")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise DefinitionError(message)
