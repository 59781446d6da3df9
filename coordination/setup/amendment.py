"""Carrying an amended visit through to the participants.

A form with any response, even a draft or a voided one, or recorded as missed, is left exactly as it is, and its visit
keeps its dates. The rest follow the schedule, but nothing is newly expected in a window that has closed.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.db.models import Model, QuerySet

from audit import trail
from audit.trail import Actor, Change
from studies.models import FormSlot, Participant, ScheduledVisit, Visit
from studies.visits import HOLDS_DATA, expectation, visit_dates

State = FormSlot.State
_BATCH = 500


def slots_with_data(scheduled: ScheduledVisit) -> QuerySet[FormSlot]:
    return FormSlot.objects.filter(HOLDS_DATA, visit__scheduled=scheduled).order_by()


def apply_to_participants(scheduled: ScheduledVisit, actor: Actor, reason: str) -> None:
    """The changes follow from the audited schedule, so the trail holds their counts and not one entry for each."""
    # With every participant locked, no form can be started or recorded as missed between the reading and the writing.
    locked = scheduled.study.participants.select_for_update(of=["self"], no_key=True).order_by("pk")
    participants = list(locked.prefetch_related("site"))
    amendment = _Amendment(scheduled)
    for participant in participants:
        amendment.plan_for(participant)
    amendment.save()
    if changes := [Change(what, new=count) for what, count in sorted(amendment.tally.items())]:
        trail.record(actor=actor, action="amendment applied", target=scheduled, changes=changes, reason=reason)


class _Amendment:
    def __init__(self, scheduled: ScheduledVisit) -> None:
        self.scheduled = scheduled
        self.wanted: list[str] = [] if scheduled.retired else scheduled.instruments
        self.visits = {visit.participant_id: visit for visit in scheduled.visits.order_by()}
        self.slots: dict[UUID, list[FormSlot]] = defaultdict(list)
        for slot in FormSlot.objects.filter(visit__scheduled=scheduled).order_by():
            self.slots[slot.visit_id].append(slot)
        self.with_data = set(slots_with_data(scheduled).values_list("pk", flat=True))
        self.new_visits: list[Visit] = []
        self.new_slots: list[FormSlot] = []
        # Rows that take the same values are updated together.
        self.updates: dict[tuple[type[Model], tuple[tuple[str, Any], ...]], list[UUID]] = defaultdict(list)
        self.tally: Counter[str] = Counter()

    def plan_for(self, participant: Participant) -> None:
        visit = self.visits.get(participant.pk)
        dates = visit_dates(participant, self.scheduled, visit.delay_days if visit else 0)
        if dates is None:
            return
        today = participant.site.today()
        if visit is None:
            if not self.wanted or dates["closes_on"] < today:
                return
            visit = Visit(participant=participant, scheduled=self.scheduled, name=self.scheduled.name, **dates)
            self.new_visits.append(visit)
            self.tally["visits_added"] += 1
        untouched = not any(map(self._holds_data, self.slots[visit.pk]))
        if untouched and self._change(visit, {"name": self.scheduled.name, **dates}):
            self.tally["visits_changed"] += 1
        self._plan_forms(visit, expectation(participant, visit), window_closed=visit.closes_on < today)

    def _plan_forms(self, visit: Visit, expected: str, *, window_closed: bool) -> None:
        slots = {slot.instrument: slot for slot in self.slots[visit.pk]}
        for id_, slot in slots.items():
            if id_ not in self.wanted and not self._holds_data(slot) and self._change(slot, {"state": State.CANCELLED}):
                self.tally["forms_cancelled"] += 1
        for position, id_ in enumerate(self.wanted):
            existing = slots.get(id_)
            is_new = existing is None or existing.state == State.CANCELLED
            if (is_new and window_closed) or (existing and self._holds_data(existing)):
                continue
            if existing:
                self._change(existing, {"state": expected, "position": position})
            else:
                self.new_slots.append(FormSlot(visit=visit, instrument=id_, position=position, state=expected))
            if is_new:
                self.tally["forms_added"] += 1

    def _holds_data(self, slot: FormSlot) -> bool:
        return slot.pk in self.with_data

    def _change(self, row: Visit | FormSlot, values: Mapping[str, Any]) -> bool:
        changed = tuple((name, value) for name, value in values.items() if getattr(row, name) != value)
        for name, value in changed:
            setattr(row, name, value)
        if changed:
            self.updates[type(row), changed].append(row.pk)
        return bool(changed)

    def save(self) -> None:
        Visit.objects.bulk_create(self.new_visits, batch_size=_BATCH)
        FormSlot.objects.bulk_create(self.new_slots, batch_size=_BATCH)
        for (model, values), ids in self.updates.items():
            for start in range(0, len(ids), _BATCH):
                model._default_manager.filter(pk__in=ids[start : start + _BATCH]).update(**dict(values))
