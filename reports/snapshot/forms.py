"""Submitted responses, from their stored JSON to a column for each item and score."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Final

import polars as pl
from django.db.models import QuerySet

from questionnaires.instruments import get_instrument
from questionnaires.instruments.definition import PRESENT, Instrument, Item, Kind, Missing
from questionnaires.models import Response
from questionnaires.selection import asked_codes
from reports.selection import Selection
from reports.snapshot.reading import dates, ids, instants, text_batches
from reports.study_data import FormData

# The study asks the item, but did not ask it of this participant at this visit.
NOT_ASKED: Final = "not_asked"
GAP: Final = pl.Enum([*map(str, Missing), PRESENT, NOT_ASKED])

_RESPONSES_AT_ONCE = 4_096
_FIELDS = {
    "record_id": "pk",
    "visit_id": "slot__visit_id",
    "wording": "wording__name",
    "entered_by": "entered_by__username",
    **{name: name for name in ("completed_on", "mode", "language", "instrument_version", "rules_version")},
    **{name: name for name in ("started_at", "submitted_at", "answers", "scores")},
}
_VISIT_COLUMNS = ("visit_id", "person", "participant", "trial_number", "site", "arm", "visit", "visit_number")


@dataclass(frozen=True)
class Form:
    """As FormData, with more columns, and with gaps that are compact and cover the text items too."""

    instrument: Instrument
    table: pl.DataFrame
    gaps: pl.DataFrame

    def for_analysis(self) -> FormData:
        """Without the unscheduled visits, which have no place on a study's time line."""
        scheduled = self.table["scheduled"]
        table, gaps = (frame if scheduled.all() else frame.filter(scheduled) for frame in (self.table, self.gaps))
        numeric = [code for code, item in self.instrument.items.items() if is_numeric(item)]
        with_gaps = [gaps[code].cast(pl.String) for code in numeric if table[code].has_nulls()]
        return FormData(self.instrument, table, pl.DataFrame(with_gaps))


def is_numeric(item: Item) -> bool:
    return item.possible is not None or any(isinstance(option.value, int) for option in item.options)


def submitted(selection: Selection) -> QuerySet[Response]:
    responses = Response.objects.filter(selection.visit_filter("slot__visit__"), status=Response.Status.SUBMITTED)
    return responses.filter(completed_on__lte=selection.cut_off) if selection.cut_off else responses


def read_form(selection: Selection, instrument_id: str, visits: pl.DataFrame, on_batch: Callable[[int], None]) -> Form:
    responses = submitted(selection).filter(instrument=instrument_id)
    instrument, fields = get_instrument(instrument_id), _FIELDS
    if (asked_now := asked_codes(selection.study, instrument_id)) is not None:
        asked = [codes or instrument.items for codes in responses.values_list("item_codes", flat=True).distinct()]
        instrument = instrument.only(set(asked_now).union(*asked))
        if any(len(codes) < len(instrument.items) for codes in asked):
            fields = fields | {"item_codes": "item_codes"}
    details = visits.select(pl.selectors.by_name(*_VISIT_COLUMNS, "scheduled", "started_on", require_all=False))
    batches: list[Future[pl.DataFrame]] = []
    # Each batch is decoded while the database prepares the next.
    with ThreadPoolExecutor(1) as decoder:
        for batch in text_batches(responses, fields, _RESPONSES_AT_ONCE):
            wait(batches[-1:])
            batches.append(decoder.submit(_decoded, instrument, batch))
            on_batch(batch.height)
    in_order = details.sort("person", "visit_number")
    rows = in_order.join(pl.concat(batch.result() for batch in batches), on="visit_id", maintain_order="left")
    gaps = {_gap_column(code): code for code in instrument.items}
    table = rows.drop(gaps).with_columns(day=(pl.col("completed_on") - pl.col("started_on")).dt.total_days())
    return Form(instrument, table, rows.select(list(gaps)).rename(gaps))


def _decoded(instrument: Instrument, batch: pl.DataFrame) -> pl.DataFrame:
    items = list(instrument.items.values())
    scores = {score.code: pl.String if score.kind == "text" else pl.Float64 for score in instrument.scores}
    # Decoding makes a skip (null) and an absent key alike, so skips first become "", which no answer can be.
    # A quotation mark inside a write-in follows a backslash, so only the end of a key can match.
    answers = pl.col("answers").str.replace_all(r'(?-u:\b)": ?null', '":""')
    decoded = [answers.str.json_decode(pl.Struct(dict.fromkeys(instrument.items, pl.String))).struct.unnest()]
    if scores:
        decoded.append(pl.col("scores").str.json_decode(pl.Struct(scores)).struct.unnest())
    rows = batch.lazy().with_columns(
        *decoded, dates("completed_on"), instants("started_at", "submitted_at"), ids("record_id")
    )
    variants = batch["item_codes"].unique().drop_nulls().to_list() if "item_codes" in batch.columns else []
    return (
        rows.with_columns(*map(_value, items), *(_gap(item, variants) for item in items))
        .drop("answers", "scores", "item_codes", strict=False)
        .collect()
    )


def _value(item: Item) -> pl.Expr:
    stored = pl.col(item.code)
    return stored.cast(pl.Float64, strict=False) if is_numeric(item) else pl.when(stored != "").then(stored)


def _gap(item: Item, variants: Sequence[str]) -> pl.Expr:
    """`Item.missing_reason`, over a column. `variants` are the lists of items asked, as JSON text."""
    stored = pl.col(item.code)
    gap = pl.when(stored.is_null()).then(_reason(Missing.NOT_REACHED)).when(stored == "").then(_reason(Missing.SKIPPED))
    if item.gate:
        gate = pl.col(item.gate.item).fill_null("")
        shut = ~gate.is_in(["", *map(str, item.gate.opens_on)]) if item.gate.opens_on else gate == ""
        gap = pl.when(shut & (stored.fill_null("") == "")).then(_reason(Missing.HIDDEN)).otherwise(gap)  # type: ignore[assignment]
    if without := [codes for codes in variants if f'"{item.code}"' not in codes]:
        gap = pl.when(pl.col("item_codes").is_in(without)).then(_reason(NOT_ASKED)).otherwise(gap)  # type: ignore[assignment]
    has_tokens = item.kind is not Kind.TEXT and is_numeric(item) and any(isinstance(o.value, str) for o in item.options)
    return (pl.coalesce(gap, stored.cast(GAP, strict=False)) if has_tokens else gap).alias(_gap_column(item.code))


def _reason(reason: str) -> pl.Expr:
    return pl.lit(str(reason), dtype=GAP)


def _gap_column(code: str) -> str:
    return f"gap {code}"
