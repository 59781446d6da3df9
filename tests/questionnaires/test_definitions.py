import doctest
import re
from pathlib import Path

import pytest

from questionnaires.instruments import UnknownInstrument, get_instrument, instrument_ids
from questionnaires.instruments.definition import InvalidAnswer, Missing, band_of
from questionnaires.instruments.documents import DefinitionError
from questionnaires.instruments.loader import load
from questionnaires.instruments.proctcae import TERMS, WRITE_IN_CODES, item_codes
from questionnaires.instruments.wording import reworded, texts_of
from scoring import score_one
from scoring.rules import RULES

ROOT = Path(__file__).parents[2]
HOW_TO = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/adding-an-instrument.md").read_text("utf-8"), re.DOTALL))


def loaded(folder, text):
    path = folder / "sleep-check.toml"
    path.write_text(text, encoding="utf-8")
    return load(path)


@pytest.mark.parametrize(
    ("instrument_id", "count"),
    {
        "most-t24": 24,
        "most-t35": 35,
        "most-change": 35,
        "msas-sf": 32,
        "msas-sf-28-4": 32,
        "msas": 24 * 3 + 8 * 2,
        "pro-ctcae": 124,
        "cha-nurse": 8 + 30 + 19,
        "lha-nurse": 8,
        "cha-patient": 21 + 9 + 17 + 2 + 14,
        "lha-patient": 21 + 9 + 19 + 2 + 14,
        "clinician": 4 + 11,
    }.items(),
)
def test_number_of_items(instrument_id, count):
    assert sum(not item.optional for item in get_instrument(instrument_id).items.values()) == count


def test_an_unknown_id_lists_the_known():
    with pytest.raises(UnknownInstrument, match="most-t24, most-t35"):
        get_instrument("shared/most")


def test_most_scales_run_as_printed():
    symptom, wellbeing = (get_instrument("most-t24").items[code] for code in ("t24_1", "t24_14"))
    assert [band_of(symptom.bands, value).label for value in (0, 3, 4, 7)] == ["None", "Mild", "Moderate", "Severe"]
    assert [option.value for option in wellbeing.options] == list(range(10, -1, -1))
    assert (wellbeing.anchors[0].label, wellbeing.anchors[0].values, wellbeing.bands) == ("Best possible", (10,), ())


@pytest.mark.parametrize("height", [0, 1.7, 1700])
def test_an_impossible_height_is_refused(height):
    with pytest.raises(InvalidAnswer, match="p1"):
        get_instrument("cha-nurse").items["p1"].clean(height)


@pytest.mark.parametrize(
    ("instrument_id", "follow_up", "answers", "reason"),
    [
        ("pro-ctcae", "PROCTCAE_48C_SCL", {"PROCTCAE_48A_SCL": 0}, Missing.HIDDEN),
        ("pro-ctcae", "PROCTCAE_48C_SCL", {"PROCTCAE_48A_SCL": 1, "PROCTCAE_48B_SCL": 0}, Missing.NOT_REACHED),
        ("msas", "msas_pain_dist", {"msas_pain_freq": 0}, Missing.HIDDEN),
        ("msas", "msas_pain_dist", {"msas_pain_freq": "present"}, Missing.NOT_REACHED),
        ("msas-sf", "msas_other1_dist", {}, Missing.HIDDEN),
        ("lha-nurse", "p5_reason", {"p5": 1}, Missing.HIDDEN),
    ],
)
def test_branching(instrument_id, follow_up, answers, reason):
    assert get_instrument(instrument_id).items[follow_up].missing_reason(answers) is reason


def test_terms_for_the_other_sex_are_left_out():
    nausea, vaginal, erection = ["PROCTCAE_9A_SCL", "PROCTCAE_9B_SCL"], "PROCTCAE_60A_SCL", "PROCTCAE_66A_SCL"
    assert item_codes([66, 9, 60], "female") == [*nausea, vaginal, *WRITE_IN_CODES]
    assert item_codes([66, 9, 60], "other") == [*nausea, vaginal, erection, *WRITE_IN_CODES]
    assert item_codes(range(1, 81)) == list(get_instrument("pro-ctcae").items)
    assert (TERMS[5].item_codes, TERMS[5].composite) == (("PROCTCAE_5A_IND",), None)
    with pytest.raises(ValueError, match="not 81"):
        item_codes([81])


@pytest.mark.parametrize("instrument", [*map(get_instrument, instrument_ids())], ids=instrument_ids())
class TestEveryInstrument:
    def test_its_own_texts_change_nothing(self, instrument):
        assert reworded(instrument, texts_of(instrument)) == instrument

    def test_every_text_can_be_replaced(self, instrument):
        keys = {key: key for key in texts_of(instrument)}
        assert texts_of(reworded(instrument, keys)) == keys

    def test_keys_survive_cutting_down(self, instrument):
        assert texts_of(instrument.only(list(instrument.items)[-3:])).items() <= texts_of(instrument).items()

    def test_its_figures_exist(self, instrument):
        assert all((ROOT / "static" / item.figure).is_file() for item in instrument.items.values() if item.figure)


def test_a_shared_option_is_translated_once():
    french = reworded(get_instrument("pro-ctcae"), {"option.severity.1": "Léger", "title": " "})
    assert {french.items[code].option(1).label for code in ("PROCTCAE_1A_SCL", "PROCTCAE_68A_SCL")} == {"Léger"}
    assert french.title == get_instrument("pro-ctcae").title


def test_the_example_in_the_how_to_works(tmp_path, monkeypatch):
    instrument, module = loaded(tmp_path, HOW_TO["toml"]), {}
    exec(HOW_TO["python"], module)
    monkeypatch.setitem(RULES, instrument.id, module["sleep_check"])
    assert [score.code for score in instrument.scores] == ["sleep_trouble", "sleep_trouble_n"]
    assert score_one("sleep-check", {"sleep_1": 1, "sleep_2": 2}) == {"sleep_trouble": 75, "sleep_trouble_n": 2}


def test_the_examples_in_the_manual_work():
    assert doctest.testfile(str(ROOT / "docs/instruments.md"), module_relative=False, encoding="utf-8") == (0, 3)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("minutes", "minuets", "unknown key minuets"),
        ("recall", "recal", "section sleep has unknown key recal"),
        ('label = "Waking', 'lable = "Waking', "item sleep_2 has unknown key lable"),
        (', label = "Waking early"', "", "item sleep_2 needs label"),
        ('version = "1"', "version = 1", "needs version in quotation marks"),
        ('"sleep_2",', '"sleep_1",', "code sleep_1 is used 2 times"),
        ('"sleep_1",', '"sleep_1", gate = "sleep_2",', "sleep_2, which is not an earlier item"),
        ('"sleep_2",', '"sleep_2", gate = "sleep_1", opens_on = [3],', "has no option 3"),
        ('"sleep_2",', '"sleep_2", opens_on = [1],', "no gate"),
        ('"sleep_2",', '"sleep_2", kind = "slider",', "kind 'slider'"),
        ('"sleep_2",', '"sleep_2", kind = "integer",', "needs a possible range"),
        ('"sleep_2",', '"sleep_2", kind = "integer", possible = [0, 7], likely = [0, 9],', "likely inside possible"),
        ('options = "nights"', 'options = "days"', "no 'days' under"),
        ("1..2", "1..3", "names absent items: sleep_3"),
        ('"worse"', '"bad"', "better or worse"),
        ("minutes = 1", "minutes =", "line 5"),
        ("minutes = 1", 'extends = "sleep-check.toml"', "extends itself"),
        ("minutes = 1", 'extends = "absent.toml"', "cannot read absent.toml"),
    ],
)
def test_a_mistake_is_named(tmp_path, right, wrong, message):
    with pytest.raises(DefinitionError, match=f"^sleep-check.toml: .*{message}"):
        loaded(tmp_path, HOW_TO["toml"].replace(right, wrong))
