"""Overall Treatment Utility (FOCUS2). A result is given only when every way of filling the unknowns agrees on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scoring.answers import Answers, Flags, Numbers, Value
from scoring.scales import Scored

# The answer that counts against the treatment.
ADVERSE = {
    "alive": 0,
    "radiological_progression": 1,
    "clinical_deterioration": 1,
    "treatment_sae": 1,
    "grade3_nonhaem": 1,
    "q37": 4,
    "q38": 1,
}
INPUTS = tuple(ADVERSE)
ALIVE, BENEFIT, TOLERABLE = slice(0, 1), slice(1, 3), slice(3, 7)
RESULTS = np.array(["poor", "intermediate", "good", "pending"], dtype=object)


@dataclass(frozen=True)
class Explanation:
    result: str  # good, intermediate, poor or pending
    benefit: int | None
    tolerable: int | None
    missing: tuple[str, ...]  # the unknown inputs that could still change the result
    causes: tuple[str, ...]  # the known inputs that rule out a good result


def utility(answers: Answers) -> Scored:
    passes = _passes(answers)
    # A pass never lowers the result, so the unknowns all failing and all passing bound every other way to fill them.
    worst, best = _points(passes == 1), _points(passes != 0)
    pending = worst != best
    scored = Scored()
    scored.add("otu", RESULTS[np.where(pending, -1, best)])
    scored.add("otu_benefit", _all_pass(passes[BENEFIT]), whole=True)
    scored.add("otu_tolerable", _all_pass(passes[TOLERABLE]), whole=True)
    needed = np.isnan(passes) & pending
    for criterion in (BENEFIT, TOLERABLE):
        needed[criterion] &= _all_pass(passes[criterion]) != 0
    patterns, pattern_of_row = np.unique(2 ** np.arange(len(INPUTS)) @ needed, return_inverse=True)
    names = [";".join(name for bit, name in enumerate(INPUTS) if bits >> bit & 1) or None for bits in patterns]
    scored.add("otu_missing", np.array(names, dtype=object)[pattern_of_row])
    return scored


def explain(inputs: Mapping[str, Value | None]) -> Explanation:
    """One participant's result, with the reasons for it."""
    answers = Answers.from_records([inputs])
    row = {code: column.item(0) for code, column in utility(answers).columns.items()}
    benefit, tolerable = (None if np.isnan(row[code]) else int(row[code]) for code in ("otu_benefit", "otu_tolerable"))
    return Explanation(
        result=row["otu"],
        benefit=benefit,
        tolerable=tolerable,
        missing=tuple(row["otu_missing"].split(";")) if row["otu_missing"] else (),
        causes=tuple(name for name, passed in zip(INPUTS, _passes(answers)[:, 0], strict=True) if passed == 0),
    )


def _passes(answers: Answers) -> Numbers:
    """Inputs × rows: 1 for a pass, 0 for a failure, NaN for an unknown."""
    passes = []
    for name, adverse in ADVERSE.items():
        from_patient = name in ("q37", "q38")
        codes = answers.code(name, 1, 4) if from_patient else answers.code(name, 0, 1)
        passed = np.where(np.isnan(codes), np.nan, codes != adverse)
        passes.append(np.where(from_patient & answers.marked(name, "not_applicable"), 1.0, passed))
    return np.stack(passes)


def _all_pass(passes: Numbers) -> Numbers:
    return np.where((passes == 0).any(axis=0), 0.0, passes.min(axis=0))


def _points(passed: Flags) -> np.ndarray:
    """0 for poor, 1 for intermediate, 2 for good."""
    criteria_met = np.sum([passed[BENEFIT].all(axis=0), passed[TOLERABLE].all(axis=0)], axis=0)
    return np.where(passed[ALIVE].all(axis=0), criteria_met, 0)
