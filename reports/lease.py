"""A worker's hold on a report, kept by a heartbeat and lost to the sweep when that stops."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self
from uuid import UUID

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from reports.models import Report

logger = logging.getLogger(__name__)

_PROGRESS_SECONDS = 0.5


class LeaseLost(Exception):
    """The report has been given to another worker, or given up."""


@dataclass
class Lease:
    report: Report
    _progress: tuple[int, str] = (0, "Starting")
    _lost: bool = False

    @classmethod
    def take(cls, report_id: UUID | str) -> Self | None:
        """None unless the report is waiting, so a duplicate message does nothing."""
        waiting = Report.objects.filter(pk=report_id, status=Report.Status.QUEUED)
        if (report := waiting.select_related("study", "owner", "arm").first()) is None:
            return None
        taken = waiting.filter(attempt=report.attempt).update(
            status=Report.Status.RUNNING, attempt=report.attempt + 1, touched_at=timezone.now(), percent=0, step=""
        )
        report.attempt += 1
        return cls(report) if taken else None

    @property
    def row(self) -> QuerySet[Report]:
        """Matches nothing once the lease is lost. Every write to the report goes through it."""
        return Report.objects.filter(pk=self.report.pk, status=Report.Status.RUNNING, attempt=self.report.attempt)

    def show_progress(self, share: float, step: str) -> None:
        if self._lost:
            raise LeaseLost
        self._progress = (min(99, int(share * 100)), step)

    @contextmanager
    def kept(self) -> Iterator[None]:
        """The heartbeat has its own thread and connection, because the worker's is inside a read-only snapshot."""
        if connection.in_atomic_block:
            # No other connection can see this lease yet, so there is nobody to tell.
            yield
            return
        finished = threading.Event()
        heart = threading.Thread(target=self._beat_until, args=[finished], name="report-heartbeat", daemon=True)
        heart.start()
        try:
            yield
        finally:
            finished.set()
            heart.join()

    def _beat_until(self, finished: threading.Event) -> None:
        shown, next_beat = None, 0.0
        interval = settings.TRIALSITE_REPORT_LEASE_SECONDS / 6
        while not self._lost and not finished.wait(min(_PROGRESS_SECONDS, interval)):
            percent, step = progress = self._progress
            if progress == shown and time.monotonic() < next_beat:
                continue
            try:
                self._lost = not self.row.update(touched_at=timezone.now(), percent=percent, step=step)
            except DatabaseError:
                logger.warning("Report %s missed a heartbeat: the database cannot be reached.", self.report.pk)
                connection.close()
            else:
                shown, next_beat = progress, time.monotonic() + interval
        connection.close()
