"""A tablet takes a sitting, once."""

import ipaddress
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from audit import trail
from questionnaires.tablet import credentials, sittings
from questionnaires.tablet.models import CodeAttempt, Sitting
from studies.rules import locked_participant

WRONG_CODES_ALLOWED = 10
WRONG_CODES_PERIOD = timedelta(minutes=10)


def sitting_with_code(typed: str, address: str) -> Sitting:
    """Each try is written down before it is counted, so that tries made at the same moment cannot pass the limit."""
    CodeAttempt.objects.filter(at__lt=timezone.now() - WRONG_CODES_PERIOD).delete()
    attempt = CodeAttempt.objects.create(source=credentials.keyed_hash("address", _network_of(address)))
    if CodeAttempt.objects.filter(source=attempt.source).count() > WRONG_CODES_ALLOWED:
        attempt.delete()
        raise ValidationError(
            "There have been too many wrong codes. Wait ten minutes, or scan the QR code instead.", code="too_many"
        )
    sitting = Sitting.objects.filter(code_hash=credentials.hash_of_code(typed)).order_by("created_at").last()
    if sitting is None:
        raise ValidationError("That code is not right. Check it against the nurse's screen.", code="wrong")
    attempt.delete()
    return sitting


def sitting_with_link(secret: str) -> Sitting:
    sitting = Sitting.objects.filter(link_hash=credentials.hash_of_secret(secret)).first()
    if sitting is None:
        raise ValidationError("That link is not right. Ask the nurse for a code.", code="wrong")
    return sitting


@transaction.atomic
def claim(sitting: Sitting, token: str, *, held_before: Sitting | None = None) -> None:
    """Ends the visit's sitting on any other tablet, and whichever sitting this tablet held before."""
    locked_participant(sitting.visit.participant_id)
    sittings.refresh_locked(sitting)
    token_hash = credentials.hash_of_secret(token)
    if sitting.token_hash == token_hash and sitting.status == Sitting.Status.ACTIVE:
        return  # the second half of a double tap
    if not sitting.is_claimable:
        raise ValidationError("That code or link has been used or has expired. Ask the nurse for a new one.", "spent")
    for other in sitting.visit.sittings.filter(status__in=Sitting.OPEN).exclude(pk=sitting.pk):
        sittings.end(other, Sitting.Status.REPLACED, sitting.actor)
    if held_before:
        sittings.end(held_before, Sitting.Status.FINISHED, sitting.actor, "The tablet was handed over again.")
    sitting.token_hash, sitting.active_at = token_hash, timezone.now()
    sitting.save(update_fields=["token_hash", "active_at"])
    trail.update(sitting, actor=sitting.actor, action="claimed", status=Sitting.Status.ACTIVE)


def _network_of(address: str) -> str:
    """One IPv6 customer has a whole /64 to choose from."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
