"""Signatures and queries, for the pages of other apps."""

from typing import Any
from uuid import UUID

from django import template

from clinic.otu.outcome import Outcome
from clinic.review import signatures
from clinic.review.models import Signature
from clinic.review.presenting import with_notes
from studies.models import Participant

register = template.Library()


@register.simple_tag
def visit_signatures(participant: Participant) -> dict[UUID, Signature]:
    """By visit id. Void signatures are left out."""
    return signatures.valid_by_visit(participant)


@register.inclusion_tag("review/signatures.html")
def otu_signature(outcome: Outcome) -> dict[str, Any]:
    return {"signatures": signatures.on_otu(outcome.participant), "participant": outcome.participant}


@register.inclusion_tag("review/otu_queries.html", takes_context=True)
def otu_queries(context: template.Context, outcome: Outcome) -> dict[str, Any]:
    participant = outcome.participant
    queries = with_notes(participant.queries.filter(response=None))
    return {"queries": queries, "participant": participant, "user": context["user"]}
