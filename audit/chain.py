"""The keyed hash that ties each entry to the one before it."""

import hmac
import json
from datetime import UTC

from django.conf import settings

from audit.models import Entry


def digest_of(entry: Entry, previous_digest: str) -> str:
    """Stored digests depend on this list and its order, so it can never change."""
    content = [
        previous_digest,
        entry.record_type,
        entry.record_id,
        entry.position,
        entry.at.astimezone(UTC).isoformat(),
        entry.actor,
        entry.role,
        entry.action,
        entry.field,
        entry.old,
        entry.new,
        entry.reason,
        entry.reveals_arm,
        str(entry.study_id or ""),
        str(entry.site_id or ""),
        str(entry.participant_id or ""),
    ]
    return hmac.digest(settings.TRIALSITE_AUDIT_KEY.encode(), json.dumps(content).encode(), "sha256").hex()
