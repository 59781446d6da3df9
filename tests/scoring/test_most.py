import random
import re

import pytest

from questionnaires.instruments import get_instrument
from scoring import Answers, score, score_one


def test_worked_example_in_the_scoring_instructions():
    scores = score_one("most-t24", {"t24_14": 4, "t24_15": 5, "t24_16": 8})
    assert scores["most_wellbeing_reversed"] == pytest.approx(43.33, abs=0.005)
    assert scores["most_wellbeing"] == pytest.approx(56.67, abs=0.005)


def test_each_index_by_hand():
    scores = score_one("most-t24", {f"t24_{number}": number % 11 for number in range(1, 25)})
    expected = {"abdo": 15, "dort": 550 / 11, "dort9": 530 / 9, "chemo": 400 / 6, "psych": 15, "wellbeing": 40}
    assert {name: scores[f"most_{name}"] for name in expected} == pytest.approx(expected)


def test_t24_and_t35_agree_on_the_same_answers():
    t24, t35 = get_instrument("most-t24"), get_instrument("most-t35")
    chance = random.Random(1)
    for _ in range(50):
        by_text = {item.text: chance.choice([*range(11), None, None, None]) for item in t35.items.values()}
        short, long = (
            score_one(i.id, {code: by_text[item.text] for code, item in i.items.items()}) for i in (t24, t35)
        )
        assert short == long


@pytest.mark.parametrize(
    ("code", "first", "answered", "expected"),
    [
        ("most_abdo", 1, 0, None),
        ("most_abdo", 1, 1, 70),
        ("most_dort", 3, 5, None),
        ("most_dort", 3, 6, 70),
        ("most_chemo", 17, 2, None),
        ("most_chemo", 17, 3, 70),
    ],
)
def test_half_rule(code, first, answered, expected):
    scores = score_one("most-t24", {f"t24_{first + offset}": 7 for offset in range(answered)})
    assert (scores[code], scores[f"{code}_n"]) == (expected, answered)


def test_change_in_abdominal_symptoms():
    assert score_one("most-change", {"change_4": 1, "change_5": 2, "change_6": 5})["most_change_abdo"] == 1.5


def test_clinician_sums_need_every_grade():
    grades = {"nausea": 1, "vomiting": 0, "diarrhoea": 2, "constipation": 0, "anorexia": 3, "fatigue": 4, "alopecia": 2}
    scores = score_one("clinician", {f"ctcae_{term}": grade for term, grade in grades.items()})
    assert scores == {"ctcae_dort": 10, "ctcae_dort_n": 6, "ctcae_chemo": None, "ctcae_chemo_n": 1}


@pytest.mark.parametrize(("value", "shown"), [(11, "11"), (-1, "-1"), (2.5, "2.5"), ("3", "'3'"), (1e999, "inf")])
def test_a_value_off_the_scale_is_refused(value, shown):
    with pytest.raises(ValueError, match=re.escape(f"t24_1 cannot be {shown} in row 2")):
        score("most-t24", Answers.from_records([{"t24_1": 3}, {"t24_1": value}]))


def test_an_unknown_instrument_lists_the_known():
    with pytest.raises(ValueError, match="most-t24, most-t35"):
        score_one("most", {})
