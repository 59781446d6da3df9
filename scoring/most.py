"""MOST (scoring instructions, version 2.0), and the anchors of its validation paper (King et al. 2018)."""

from collections.abc import Mapping, Sequence

from scoring.answers import Answers
from scoring.scales import Scored, numbered, span

T24_ITEMS: dict[str, Sequence[int]] = {
    "most_abdo": (1, 2),
    "most_dort": span(3, 13),
    "most_dort9": (*span(3, 10), 12),
    "most_chemo": span(17, 22),
    "most_psych": (23, 24),
    "most_wellbeing": span(14, 16),
}
T35_ITEMS: dict[str, Sequence[int]] = {
    "most_abdo": (4, 5),
    "most_dort": (2, *span(6, 13), 15, 21),
    "most_dort9": (2, *span(6, 11), 13, 21),
    "most_chemo": (19, 20, *span(23, 26)),
    "most_psych": (32, 33),
    "most_wellbeing": span(16, 18),
}
CTCAE_TERMS = {
    "ctcae_dort": ("nausea", "vomiting", "diarrhoea", "constipation", "anorexia", "fatigue"),
    "ctcae_chemo": ("neuropathy", "hand_foot", "alopecia", "erythema", "mucositis"),
}


def t24(answers: Answers) -> Scored:
    return _indexes(answers, "t24_", T24_ITEMS)


def t35(answers: Answers) -> Scored:
    return _indexes(answers, "t35_", T35_ITEMS)


def _indexes(answers: Answers, prefix: str, indexes: Mapping[str, Sequence[int]]) -> Scored:
    scored = Scored()
    for code, numbers in indexes.items():
        scored.add_mean(code, answers.codes(numbered(prefix, numbers), 0, 10), times=10)
    scored.add_mean("most_wellbeing_reversed", 10 - scored.items["most_wellbeing"].T, times=10)
    return scored


def change(answers: Answers) -> Scored:
    scored = Scored()
    scored.add_mean("most_change_abdo", answers.codes(numbered("change_", T35_ITEMS["most_abdo"]), 1, 5))
    return scored


def clinician(answers: Answers) -> Scored:
    scored = Scored()
    for code, terms in CTCAE_TERMS.items():
        scored.add_sum(code, answers.codes([f"ctcae_{term}" for term in terms], 0, 4))
    return scored
