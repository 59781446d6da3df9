"""The scoring function of each instrument."""

from collections.abc import Callable

from scoring import focus2, most, msas, otu, proctcae
from scoring.answers import Answers
from scoring.scales import Scored

RULES: dict[str, Callable[[Answers], Scored]] = {
    "cha-nurse": focus2.cha_nurse,
    "cha-patient": focus2.patient,
    "clinician": most.clinician,
    "lha-nurse": focus2.physical_tests,
    "lha-patient": focus2.patient,
    "most-change": most.change,
    "most-t24": most.t24,
    "most-t35": most.t35,
    "msas": msas.long_form,
    "msas-sf": msas.short_form,
    "msas-sf-28-4": msas.short_form_28_4,
    "otu": otu.utility,
    "pro-ctcae": proctcae.composites,
}
