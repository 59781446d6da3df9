"""The designs that a new study can start from."""

from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from audit import trail
from audit.trail import Actor
from studies.models import Arm, ScheduledVisit, Study


@dataclass(frozen=True)
class StudyTemplate:
    name: str
    summary: str
    settings: dict[str, Any] = field(default_factory=dict)
    arms: tuple[str, ...] = ()
    visits: tuple[dict[str, Any], ...] = ()


_LHA = ["lha-nurse", "lha-patient"]
_SYMPTOM_FORMS = ["most-t24", "msas-sf", "pro-ctcae"]


def _cycle(number: int) -> dict[str, Any]:
    change = ["most-change"] if number == 3 else []
    return {
        "name": f"Cycle {number}",
        "day": 21 * (number - 1),
        "days_before": 3,
        "days_after": 7,
        "instruments": [*_SYMPTOM_FORMS, *change, "clinician"],
        "during_treatment": True,
    }


TEMPLATES = {
    "focus2": StudyTemplate(
        name="FOCUS2",
        summary="The CHA before randomisation, the LHA at 12 weeks and 6 months, and Overall Treatment Utility.",
        settings={"gate_instruments": ["cha-nurse", "cha-patient"]},
        arms=("Arm A", "Arm B"),
        visits=(
            {"name": "Baseline", "days_after": 14, "instruments": ["cha-nurse", "cha-patient"]},
            {"name": "Week 12", "day": 84, "days_after": 14, "instruments": _LHA, "serves_otu": True},
            {"name": "Month 6", "day": 183, "days_before": 14, "days_after": 14, "instruments": _LHA},
        ),
    ),
    "ovarian": StudyTemplate(
        name="Ovarian symptom benefit",
        summary="MOST, MSAS-SF, PRO-CTCAE and the clinician's ratings before each of six three-weekly cycles, "
        "with MOST-Change before cycle 3.",
        settings={
            "proctcae_terms": [3, 8, 9, 10, 13, 15, 16, 17, 27, 39, 53],
            "subgroups": {"Platinum status": ["Resistant or refractory", "Sensitive"]},
        },
        arms=("Arm A", "Arm B"),
        visits=(
            {"name": "Baseline", "days_after": 14, "instruments": [*_SYMPTOM_FORMS, "clinician"]},
            *map(_cycle, range(2, 7)),
        ),
    ),
}
BLANK = StudyTemplate(
    name="Start from nothing",
    summary="An empty baseline visit. You add the visits and choose their forms.",
    visits=({"name": "Baseline", "days_after": 14},),
)


@transaction.atomic
def create_from_template(*, actor: Actor, template: StudyTemplate, code: str, name: str, **settings: Any) -> Study:
    """A draft study with no sites or staff yet. The caller has authorised the actor."""
    values = template.settings | settings
    study = trail.create(Study, actor=actor, action="created", code=code, name=name, **values)
    for position, arm in enumerate(template.arms if study.randomised else ()):
        trail.create(Arm, actor=actor, action="created", study=study, name=arm, position=position)
    for visit in template.visits:
        trail.create(ScheduledVisit, actor=actor, action="created", study=study, **visit)
    return study
