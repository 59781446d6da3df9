from pathlib import Path

import pytest

from questionnaires.instruments import get_instrument
from questionnaires.instruments.proctcae import TERMS
from scoring import Answers, score, score_one

PUBLISHED = [line.split() for line in Path(__file__).with_name("composite_grades.txt").read_text().splitlines()[1:]]
PAIN = TERMS[48].item_codes


def attributes_of(term):
    labels = [get_instrument("pro-ctcae").items[code].label for code in term.item_codes]
    return "".join(label.rpartition("(")[2][0].upper() for label in labels)


def test_every_graded_term_gives_the_179_published_grades():
    checked = set()
    for term in (term for term in TERMS.values() if term.composite):
        rows = [(answers, int(grade)) for asks, answers, grade in PUBLISHED if asks == attributes_of(term)]
        records = [dict(zip(term.item_codes, map(int, answers), strict=True)) for answers, _ in rows]
        grades = score("pro-ctcae", Answers.from_records(records))[term.composite]
        assert rows
        assert grades.tolist() == [grade for _, grade in rows], term.name
        checked |= {(attributes_of(term), answers) for answers, _ in rows}
    assert len(checked) == len(PUBLISHED) == 179


@pytest.mark.parametrize(
    ("answers", "grade"),
    [((0, None, None), 0), ((0, 4, 4), 0), ((None, 2, 2), None), ((3, None, 2), None), ((3, 2, None), None)],
)
def test_gaps(answers, grade):
    assert score_one("pro-ctcae", dict(zip(PAIN, answers, strict=True))) == {"PROCTCAE_48_COMP": grade}


def test_an_opt_out_has_no_grade():
    assert score_one("pro-ctcae", {"PROCTCAE_68A_SCL": "prefer_not_to_answer"}) == {"PROCTCAE_68_COMP": None}


def test_only_graded_terms_with_a_column_are_scored():
    answers = {"PROCTCAE_9B_SCL": None, "PROCTCAE_5A_IND": 1, "PROCTCAE_OTHER1_TEXT": "Cold feet"}
    assert score_one("pro-ctcae", answers) == {"PROCTCAE_9_COMP": None}
