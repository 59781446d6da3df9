"""Each definition says what its scores are, and each scoring function must do just that."""

import json
import random

import numpy as np
import pytest

from questionnaires.instruments import OTU_INPUTS, get_instrument, instrument_ids
from questionnaires.instruments.definition import Kind
from scoring import Answers, scale_items, score, score_one
from scoring.rules import RULES

every_instrument = pytest.mark.parametrize(
    "instrument", [*map(get_instrument, instrument_ids()), OTU_INPUTS], ids=lambda instrument: instrument.id
)


def any_answer(item, chance):
    if item.kind is Kind.TEXT:
        return "Cramp"
    if item.possible:
        return item.clean(round(chance.uniform(*(item.likely or item.possible))))
    return chance.choice(item.options).value


def random_records(instrument):
    chance = random.Random(1)
    return [{code: any_answer(item, chance) for code, item in instrument.items.items()} for _ in range(80)]


def same(first, second):
    return np.array_equal(first, second, equal_nan=first.dtype != object)


def test_every_definition_has_a_scoring_function():
    assert set(RULES) == {*instrument_ids(), "otu"}


@every_instrument
def test_the_columns_are_those_declared_and_stay_in_range(instrument):
    columns = score(instrument.id, Answers.from_records(random_records(instrument)))
    assert list(columns) == [declared.code for declared in instrument.scores]
    for declared in instrument.scores:
        column = columns[declared.code]
        assert column.dtype == (object if declared.kind == "text" else np.float64)
        if declared.range:
            assert declared.range[0] <= np.nanmin(column) <= np.nanmax(column) <= declared.range[1], declared.code


@every_instrument
def test_each_score_depends_on_exactly_the_items_it_names(instrument):
    answers = Answers.from_records(random_records(instrument))
    before = score(instrument.id, answers)
    depends_on = {code: set() for code in before}
    for item in instrument.items:
        tokens = {code: marks for code, marks in answers.tokens.items() if code != item}
        after = score(
            instrument.id, Answers(answers.rows, {**answers.numbers, item: np.full(answers.rows, np.nan)}, tokens)
        )
        for code in before:
            if not same(before[code], after[code]):
                depends_on[code].add(item)
    for declared in instrument.scores:
        if declared.kind == "count":
            assert depends_on[declared.code] <= set(declared.items), declared.code
        else:
            assert depends_on[declared.code] == set(declared.items), declared.code


@every_instrument
def test_one_response_scores_as_it_does_among_many(instrument):
    records = random_records(instrument)
    columns = score(instrument.id, Answers.from_records(records))
    for code, value in json.loads(json.dumps(score_one(instrument.id, records[5]), allow_nan=False)).items():
        assert columns[code][5] == pytest.approx(value) or (value is None and np.isnan(columns[code][5]))


@every_instrument
def test_scoring_leaves_the_answers_alone(instrument):
    answers, untouched = (Answers.from_records(random_records(instrument)) for _ in range(2))
    score(instrument.id, answers)
    assert all(same(column, untouched.numbers[code]) for code, column in answers.numbers.items())


@every_instrument
def test_scale_items_are_as_many_as_the_count_allows(instrument):
    ranges = {declared.code: declared.range for declared in instrument.scores}
    shapes = {code: values.shape for code, values in scale_items(instrument.id, Answers(3, {})).items()}
    assert shapes == {code: (3, ranges[f"{code}_n"][1]) for code in shapes}


@every_instrument
def test_no_answers_give_no_scores(instrument):
    scores = score_one(instrument.id, dict.fromkeys(instrument.items))
    for declared in instrument.scores:
        if declared.kind != "text":
            assert scores[declared.code] == (0 if declared.kind == "count" else None), declared.code
