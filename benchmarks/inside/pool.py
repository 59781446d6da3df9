"""A pool of made-up patients' forms, scored by the real rules, from which a large study is filled."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from clinic.alert_rules import Finding, findings_in
from questionnaires.answers import merged
from questionnaires.models import Response
from questionnaires.responses import scored
from questionnaires.selection import asked_codes
from studies.models import ScheduledVisit, Study
from trialsite.demo.answers import Respondent
from trialsite.demo.symptoms import Constitution


class Filled(NamedTuple):
    response: Response  # never saved: a pattern to copy
    findings: list[Finding]


# By the visit's name and the instrument.
Course = dict[tuple[str, str], Filled]


def made_up_course(study: Study, schedule: Sequence[ScheduledVisit], seed: int) -> Course:
    random = Random(seed)
    constitution = Constitution.draw(random, intensive_arm=seed % 2 == 1)
    baseline = constitution.levels(random, days_treated=0)
    respondent = Respondent(random, constitution, height=161, weight=68, baseline=baseline, now=baseline)
    course = {}
    for visit in schedule:
        respondent.now = constitution.levels(random, visit.day or 0)
        for instrument in visit.instruments:
            response = Response(instrument=instrument, item_codes=asked_codes(study, instrument, "female"))
            response.answers = merged(response.definition, {}, respondent.answer(response.definition))
            response.scores = scored(response)
            course[visit.name, instrument] = Filled(response, findings_in(response, study.alert_thresholds))
    return course
