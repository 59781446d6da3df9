"""A file of responses as the snapshot of a study."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from reports.errors import BadInput
from reports.reading import Responses
from reports.reading.cells import BLANKS
from reports.reading.problems import Problems, listed, quoted
from reports.reading.repeats import report_repeats
from reports.study_data import StudyData

# Past these, the column named is surely another, such as a date or a participant's number.
MAX_VISITS = 200
MAX_ARMS = 8
_NUMBER = re.compile(r"((?:(?<!\w)-)?[0-9]+(?:\.[0-9]+)?)")


def study_from_file(responses: Responses, *, title: str, baseline: str, arm: str | None) -> tuple[StudyData, list[str]]:
    """The snapshot, and what the user should know of how it was made."""
    form, table = responses.form, responses.table
    visit = _one_spelling(_plain_numbers(form.table["visit"]))
    keys = pl.DataFrame([_one_spelling(form.table["participant"]), visit])
    _check_keys(keys, responses)
    visits = _visits(visit, baseline, f'Column "{responses.visit}" of {table.name}')
    notes = [f"Visits, in order: {listed(visits)}."]
    participants = keys.select(pl.col("participant").drop_nulls().unique(maintain_order=True))
    arms: list[str] = []
    if arm is not None:
        participants = participants.join(_arms(keys, responses, table.require(arm)), on="participant", how="left")
        arms = sorted(participants["arm"].drop_nulls().unique(), key=natural_order)
        if without := participants["arm"].null_count():
            notes.append(f"Warning: participants with no arm count in pooled results only. There are {without:,}.")
    # A row with no answers names a participant and a visit, but is not a response.
    answered = responses.answered
    gaps = form.gaps.filter(answered) if form.gaps.width else form.gaps
    form = replace(form, table=form.table.with_columns(keys).filter(answered), gaps=gaps)
    data = StudyData(
        title=f"{form.instrument.short_title}: {title}",
        taken_at=datetime.now(UTC),
        visits=tuple(visits),
        baseline=visits[0],
        arms=tuple(arms),
        participants=participants,
        forms={form.instrument.id: form},
    )
    return data, notes


def with_named_visits(data: StudyData, header: str) -> StudyData:
    """For the PDF, where "change to Cycle 3" reads and "change to 3" does not."""
    if not all(_NUMBER.fullmatch(visit) for visit in data.visits):
        return data
    word = header.capitalize() if header.lower() in ("cycle", "day", "week", "month") else "Visit"
    named = pl.format("{} {}", pl.lit(word), "visit")
    forms = {key: replace(form, table=form.table.with_columns(visit=named)) for key, form in data.forms.items()}
    visits = tuple(f"{word} {visit}" for visit in data.visits)
    return replace(data, visits=visits, baseline=visits[0], forms=forms)


def natural_order(name: str) -> list[str | float]:
    """A key by which "Cycle 10" follows "Cycle 9"."""
    return [float(part) if i % 2 else part.strip().casefold() for i, part in enumerate(_NUMBER.split(name))]


def _plain_numbers(names: pl.Series) -> pl.Series:
    """A spreadsheet's 1.0 is 1."""
    return names.str.replace(r"^(-?\d+)[.,]0+$", "${1}")


def _one_spelling(names: pl.Series) -> pl.Series:
    """Names that differ only in letter case or spacing, all as the first of them is written. "NA" is no name."""
    folded = pl.col(names.name).str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    return (
        names.to_frame().select(pl.when(~folded.is_in(list(BLANKS))).then(pl.first().first().over(folded))).to_series()
    )


def _check_keys(keys: pl.DataFrame, responses: Responses) -> None:
    """The reader has refused blanks and plain repeats. These hide behind an "NA" or another spelling."""
    problems = Problems(responses.table.name)
    rows = responses.table.row_numbers.filter(responses.answered)
    columns = keys.filter(responses.answered).get_columns()
    for header, column in zip((responses.participant, responses.visit), columns, strict=True):
        problems.add_rows(
            rows.filter(column.is_null()).to_list(), header, "this is missing, but the row holds answers."
        )
    if not problems:
        report_repeats(columns, rows, problems)
    problems.raise_any()


def _visits(column: pl.Series, baseline: str, where: str) -> list[str]:
    visits = sorted(column.drop_nulls().unique(maintain_order=True), key=natural_order)
    if len(visits) > MAX_VISITS:
        raise BadInput(f"{where} has {len(visits):,} different values, and a study can have {MAX_VISITS} visits.")
    if not visits:
        return [baseline]
    alike = [visit for visit in visits if natural_order(visit) == natural_order(baseline)]
    if not alike:
        raise BadInput(f"{where} has no baseline visit {quoted(baseline)}. It has {listed([*map(quoted, visits)])}.")
    first = baseline if baseline in alike else alike[0]
    return [first, *(visit for visit in visits if visit != first)]


def _arms(keys: pl.DataFrame, responses: Responses, header: str) -> pl.DataFrame:
    """Each participant's arm, which need be on only one of her rows."""
    table = responses.table
    arm = _one_spelling(_plain_numbers(table.labelled(header)))
    given = keys.select("participant", arm=arm, row=table.row_numbers).drop_nulls()
    if (count := given["arm"].n_unique()) > MAX_ARMS:
        raise BadInput(
            f'Column "{header}" of {table.name} has {count:,} different values. A report takes {MAX_ARMS} arms.'
        )
    firsts = given.unique(["participant", "arm"], keep="first", maintain_order=True)
    problems = Problems(table.name)
    compared = firsts.with_columns(pl.col("arm", "row").first().over("participant").name.prefix("first_"))
    for participant, other, row, first, first_row in compared.filter(pl.col("arm") != pl.col("first_arm")).rows():
        message = (
            f"participant {quoted(participant)} is in arm {quoted(other)}, but in {quoted(first)} on row {first_row}."
        )
        problems.add_rows([row], header, message)
    problems.raise_any()
    return firsts.select("participant", "arm")
