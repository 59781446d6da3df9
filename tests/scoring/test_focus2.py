import pytest

from questionnaires.instruments import get_instrument
from scoring import score_one

PATIENT = get_instrument("cha-patient")


@pytest.mark.parametrize(
    ("answers", "code", "expected"),
    [
        ({"p1": 160, "p2": 64}, "bmi", 25),
        ({"p1": 0, "p2": 64}, "bmi", None),
        ({"p5": 1, "p5_seconds": 25}, "walk_speed", 0.8),
        ({"p5": 0, "p5_seconds": 25}, "walk_speed", None),
        ({"p2": 72, "p4": "loss", "p4_kg": 8}, "weight_change_pct", -10),
        ({"p2": 63, "p4": "gain", "p4_kg": 3}, "weight_change_pct", 5),
        ({"p2": 63, "p4": "none"}, "weight_change_pct", 0),
        ({"p2": 63, "p4": "dont_know", "p4_kg": 3}, "weight_change_pct", None),
        ({"p2": 63, "p4": "loss"}, "weight_change_pct", None),
        ({"p2": 40, "p4": "gain", "p4_kg": 40}, "weight_change_pct", None),
    ],
)
def test_physical_tests(answers, code, expected):
    assert score_one("lha-nurse", answers)[code] == pytest.approx(expected)


def test_mmse_needs_all_thirty():
    answers = {f"m{number}": int(number > 4) for number in range(1, 31)}
    assert score_one("cha-nurse", answers)["mmse"] == 26
    assert score_one("cha-nurse", answers | {"m30": None})["mmse"] is None


@pytest.mark.parametrize(
    ("present", "expected"),
    [((), 0), ((1, 10), 2), ((10, 11), 2), ((9, 17), 3), ((14, 18), 6), ((12, 16, 19), 10), (range(1, 20), 33)],
)
def test_charlson_counts_only_the_graver_of_a_pair(present, expected):
    assert score_one("cha-nurse", {f"c{n}": int(n in present) for n in range(1, 20)})["charlson"] == expected


def test_charlson_is_blank_even_when_the_gap_would_be_replaced():
    scores = score_one("cha-nurse", {f"c{number}": 1 for number in range(1, 20)} | {"c10": None})
    assert (scores["charlson"], scores["charlson_n"]) == (None, 18)


@pytest.mark.parametrize(("state", "index"), [("11111", 1), ("12321", 0.329), ("33333", -0.594), ("11112", 0.848)])
def test_eq5d(state, index):
    scores = score_one("cha-patient", {f"e{number}": int(level) for number, level in enumerate(state, 5)})
    assert (scores["eq5d_state"], scores["eq5d_index"]) == (state, index)


def test_eq5d_needs_all_five():
    scores = score_one("cha-patient", {"e5": 1, "e6": 1, "e7": 1, "e8": 1})
    assert (scores["eq5d_state"], scores["eq5d_index"]) == (None, None)


def test_daily_living_is_prorated():
    scores = score_one("cha-patient", {"a1": 3, "a2": 2, "a3": 0, "a8": 3, "a9": 3})
    assert (scores["neadl_mobility"], scores["neadl_kitchen"], scores["neadl"]) == (10, None, None)


def test_qlq():
    scores = score_one("lha-patient", {"q10": 2, "q12": 3, "q9": 4, "q14": 1, "g1": 5, "g2": 4})
    expected = {"fatigue": 50, "pain": 100, "nausea_vomiting": 0, "dyspnoea": None, "global": 175 / 3}
    assert {name: scores[f"qlq_{name}"] for name in expected} == pytest.approx(expected)


def test_hads_directions():
    least_troubled = [
        *("Not at all", "Definitely as much", "Not at all", "As much as I always could", "Only occasionally"),
        *("Most of the time", "Definitely", "Not at all", "Not at all", "I take just as much care as ever"),
        *("Not at all", "As much as I ever did", "Not at all", "Often"),
    ]
    for number, label in enumerate(least_troubled, 1):
        item = PATIENT.items[f"h{number}"]
        assert item.option(0).label == label
        assert [option.value for option in item.options] in ([0, 1, 2, 3], [3, 2, 1, 0])


def test_hads_of_the_first_printed_options():
    scores = score_one("cha-patient", {f"h{n}": PATIENT.items[f"h{n}"].options[0].value for n in range(1, 15)})
    assert (scores["hads_anxiety"], scores["hads_depression"]) == (15, 9)


@pytest.mark.parametrize("total", range(22))
def test_a_complete_hads_is_exactly_its_sum(total):
    answers = {f"h{2 * place + 1}": min(3, max(0, total - 3 * place)) for place in range(7)}
    assert score_one("cha-patient", answers)["hads_anxiety"] == total


def test_a_bmi_on_a_bands_edge_is_exact():
    assert score_one("lha-nurse", {"p1": 160, "p2": 64})["bmi"] == 25
