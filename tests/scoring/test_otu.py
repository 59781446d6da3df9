from itertools import product

import numpy as np
import pytest

from scoring import Answers, score
from scoring.otu import Explanation, explain

FINDINGS = ("alive", "radiological_progression", "clinical_deterioration", "treatment_sae", "grade3_nonhaem")
NAMES = (*FINDINGS, "q37", "q38")
KNOWN = [(0, 1)] * 5 + [(1, 2, 3, 4, "not_applicable")] * 2
WELL = dict(zip(NAMES, (1, 0, 0, 0, 0, 2, 3), strict=True))


def as_published(alive, progression, deterioration, sae, toxicity, q37, q38):
    first = "b" if progression or deterioration else "a"
    second = "b" if sae or toxicity or q37 == 4 or q38 == 1 else "a"
    result = {"aa": "good", "ab": "intermediate", "ba": "intermediate", "bb": "poor"}[first + second]
    return result if alive else "poor", int(first == "a"), int(second == "a")


def by_filling_every_unknown(inputs):
    choices = [known if value is None else (value,) for value, known in zip(inputs, KNOWN, strict=True)]
    outcomes = {filled: as_published(*filled) for filled in product(*choices)}
    result, benefit, tolerable = (v[0] if len(set(v)) == 1 else None for v in zip(*outcomes.values(), strict=True))

    def matters(place):
        with_others_fixed = {(filled[:place] + filled[place + 1 :], got[0]) for filled, got in outcomes.items()}
        return len(with_others_fixed) > len({others for others, _ in with_others_fixed})

    missing = ";".join(name for place, name in enumerate(NAMES) if inputs[place] is None and matters(place))
    return result or "pending", benefit, tolerable, missing or None


def test_every_combination_of_inputs():
    combinations = list(product(*[(*known, None) for known in KNOWN]))
    scores = score("otu", Answers.from_records([dict(zip(NAMES, inputs, strict=True)) for inputs in combinations]))
    benefit, tolerable = (np.where(np.isnan(scores[c]), None, scores[c]) for c in ("otu_benefit", "otu_tolerable"))
    rows = zip(scores["otu"], benefit, tolerable, scores["otu_missing"], strict=True)
    assert len(combinations) == 3**5 * 6**2
    for inputs, row in zip(combinations, rows, strict=True):
        assert row == by_filling_every_unknown(inputs), inputs


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (WELL, Explanation("good", 1, 1, (), ())),
        ({"alive": 0}, Explanation("poor", None, None, (), ("alive",))),
        (WELL | {"q37": 4, "q38": None}, Explanation("intermediate", 1, 0, (), ("q37",))),
        (WELL | {"treatment_sae": None}, Explanation("pending", 1, None, ("treatment_sae",), ())),
        ({}, Explanation("pending", None, None, NAMES, ())),
    ],
)
def test_explanation(inputs, expected):
    assert explain(inputs) == expected
