"""A report is a row, and the row is the truth: a lost message or a killed worker costs only time."""

from datetime import date

from django.db import models
from django.utils import timezone

from audit.trail import Scope
from reports.formats import FORMATS, Format
from reports.selection import Selection
from studies.models import Arm, Record, ScheduledVisit, Site, Study, User


class Order(Record):
    """What was asked for, and by whom."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    format = models.CharField(max_length=20)
    sites = models.ManyToManyField(Site, blank=True, related_name="+")  # none: the whole study
    arm = models.ForeignKey(Arm, models.PROTECT, null=True, blank=True, related_name="+")
    visits = models.ManyToManyField(ScheduledVisit, blank=True, related_name="+")  # none: all of them
    with_arm = models.BooleanField()

    cut_off: date | None = None

    class Meta:
        abstract = True

    @property
    def audit_scope(self) -> Scope:
        sites = list(self.sites.all())
        return Scope(self.study_id, sites[0].pk if len(sites) == 1 else None)

    @property
    def kind(self) -> Format:
        return FORMATS[self.format]

    @property
    def selection(self) -> Selection:
        sites, visits = list(self.sites.all()), list(self.visits.all())
        return Selection(self.study, sites, self.arm, visits, self.cut_off, self.with_arm)


class WeeklyReport(Order):
    next_at = models.DateTimeField(null=True, blank=True, db_index=True)  # None once stopped

    class Meta:
        ordering = ["next_at"]

    def __str__(self) -> str:
        return f"Weekly {self.kind.name}"


class Report(Order):
    class Status(models.TextChoices):
        QUEUED = "queued", "Waiting"
        RUNNING = "running", "Being made"
        DONE = "done", "Ready"
        FAILED = "failed"

    cut_off = models.DateField(null=True, blank=True)
    weekly = models.BooleanField(default=False)
    requested_at = models.DateTimeField(default=timezone.now)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    # Rises each time a worker takes the report. Only the worker with the latest number may write to the row.
    attempt = models.PositiveSmallIntegerField(default=0)
    # When it was last queued or, while it runs, when its worker was last heard from.
    touched_at = models.DateTimeField(default=timezone.now)
    percent = models.PositiveSmallIntegerField(default=0)
    step = models.CharField(max_length=100, blank=True)
    failure = models.CharField(max_length=300, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    file = models.FileField(max_length=200, blank=True)  # set only once the file is whole
    size = models.PositiveBigIntegerField(default=0)

    class Meta:
        ordering = ["-requested_at"]
        indexes = [
            models.Index(fields=["study", "-requested_at"], name="reports_of_study"),
            models.Index(fields=["status", "touched_at"], name="reports_to_sweep"),
        ]

    def __str__(self) -> str:
        return self.kind.name

    @property
    def unfinished(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def waiting_long(self) -> bool:
        return self.status == self.Status.QUEUED and (timezone.now() - self.requested_at).total_seconds() > 10

    @property
    def download_name(self) -> str:
        label = "report" if self.format == self.kind.extension else self.format
        return f"{self.study.code}-{label}-{self.requested_at:%Y-%m-%d}.{self.kind.extension}"
