"""Invitations to join a study, and the stored counts behind a large study's dashboard."""

from django.db import models

from audit.trail import Scope
from studies.models import Record, Role, Site, Study, User


class Invitation(Record):
    class Status(models.TextChoices):
        OPEN = "open"
        ACCEPTED = "accepted"
        WITHDRAWN = "withdrawn"

    study = models.ForeignKey(Study, models.PROTECT, related_name="invitations")
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="+")  # None: every site
    role = models.CharField(max_length=20, choices=Role)
    sees_arm = models.BooleanField(default=False)
    name = models.CharField(max_length=100)  # whom it is meant for
    email = models.EmailField(blank=True)
    token_digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)

    class Meta:
        ordering = ["-expires_at"]

    def __str__(self) -> str:
        return f"Invitation for {self.name}"

    @property
    def audit_scope(self) -> Scope:
        return Scope(self.study_id, self.site_id)


class Summary(models.Model):
    """Derived, so it is not audited and may be deleted at any time."""

    as_of = models.DateTimeField()
    totals = models.JSONField(default=dict)  # enrolled, started, died, pending_otu, open_queries...
    arms = models.JSONField(default=dict)  # participants, by the arm's id
    months = models.JSONField(default=dict)  # participants, by month of consent, such as "2026-03"
    forms = models.JSONField(default=dict)  # by the scheduled visit's id, then by standing

    class Meta:
        abstract = True


class SiteSummary(Summary):
    site = models.OneToOneField(Site, models.CASCADE, primary_key=True, related_name="summary")
    pending_otu = models.JSONField(default=list)  # [the day its window closes, the participant's id]

    def __str__(self) -> str:
        return f"Summary of {self.site}"


class StudySummary(Summary):
    """Its sites' summaries added up, so that a dashboard need not read hundreds of them."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="summary")

    def __str__(self) -> str:
        return f"Summary of {self.study}"
