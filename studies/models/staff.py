"""Who works on a study, and as what."""

from django.contrib.auth.models import AbstractUser
from django.db import models

from audit.trail import Audited, Scope
from studies.models.base import Record
from studies.models.study import Site, Study


class User(AbstractUser, Audited):
    """An administrator (`is_superuser`) may create studies, but sees no data without a role like anyone else's."""

    def __str__(self) -> str:
        return self.username

    @property
    def audit_scope(self) -> Scope:
        return Scope()

    @property
    def display_name(self) -> str:
        return self.get_full_name() or self.username


class Role(models.TextChoices):
    NURSE = "nurse"
    INVESTIGATOR = "investigator"
    COORDINATOR = "coordinator"
    MONITOR = "monitor"


class Grant(Record):
    user = models.ForeignKey(User, models.PROTECT, related_name="grants")
    study = models.ForeignKey(Study, models.PROTECT, related_name="grants")
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="grants")  # None: every site
    role = models.CharField(max_length=20, choices=Role)
    sees_arm = models.BooleanField(default=False)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.user} as {self.role}"

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.study_id, self.site_id)
