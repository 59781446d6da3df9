"""Scoring rules, written once over arrays so that one response and a million rows run the same code."""

import math
from collections.abc import Mapping

from scoring.answers import Answers, Numbers, Value
from scoring.rules import RULES
from scoring.scales import Column, Scored

__all__ = ["RULES_VERSION", "Answers", "scale_items", "score", "score_one"]

# Raise this whenever any answers would get a different score.
RULES_VERSION = "1"


def score(instrument_id: str, answers: Answers) -> dict[str, Column]:
    """Each score's column, unrounded: floats with NaN for a blank, or for a text score, str and None."""
    return _scored(instrument_id, answers).columns


def score_one(instrument_id: str, answers: Mapping[str, Value | None]) -> dict[str, Value | None]:
    """The scores of one response, ready for JSON. Counts, sums and grades are ints."""
    scored = _scored(instrument_id, Answers.from_records([answers]))
    return {code: _plain(column.item(0), whole=code in scored.whole) for code, column in scored.columns.items()}


def scale_items(instrument_id: str, answers: Answers) -> dict[str, Numbers]:
    """For each multi-item scale, the values that it averages or sums, as rows × items."""
    return _scored(instrument_id, answers).items


def _scored(instrument_id: str, answers: Answers) -> Scored:
    if instrument_id not in RULES:
        raise ValueError(f"There are no rules for {instrument_id!r}. Choose from {', '.join(sorted(RULES))}.")
    return RULES[instrument_id](answers)


def _plain(value: Value | None, *, whole: bool) -> Value | None:
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    return int(value) if whole else value
