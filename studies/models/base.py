import uuid

from django.db import models

from audit.trail import Audited


class Record(Audited):
    """An audited row whose id is safe to put in a URL."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)

    class Meta:
        abstract = True
