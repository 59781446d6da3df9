from reports.snapshot import forms
from tests.reports.exporting import csv_tables, pick
from tests.world import World


def test_responses_keep_their_own_answers_across_batches_of_mixed_forms(db, monkeypatch):
    monkeypatch.setattr(forms, "_RESPONSES_AT_ONCE", 2)
    world = World("ovarian", proctcae_terms=[1, 60])  # 60 is asked of women only
    for number, sex in enumerate(["female", "male", "female", "female", "male"]):
        participant = world.enrol(sex=sex)
        world.submit(participant, "Baseline", "most-t24", {"t24_1": number})
        world.submit(participant, "Baseline", "pro-ctcae", {"PROCTCAE_1A_SCL": 4 - number})
    tables = csv_tables(world, "csv")
    assert pick(tables["most-t24"], "participant", "t24_1") == [(f"S00{n + 1}", str(n)) for n in range(5)]
    assert [row["PROCTCAE_1A_SCL"] for row in tables["pro-ctcae"]] == ["4", "3", "2", "1", "0"]
    asked = [row["participant"] for row in tables["long"] if row["item"] == "PROCTCAE_60A_SCL"]
    assert asked == ["S001", "S003", "S004"]
