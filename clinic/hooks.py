"""What the clinic does when a response is submitted, corrected or voided."""

from audit.trail import Actor
from clinic import alerts
from questionnaires.models import Response


def response_changed(*, response: Response, actor: Actor) -> None:
    """Named by TRIALSITE_RESPONSE_HOOK, and called inside the change's transaction."""
    alerts.review(response=response, actor=actor)
