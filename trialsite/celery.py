import logging
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery import Celery, beat, signals
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "trialsite.settings")

try:
    app = Celery("trialsite", broker=settings.CELERY_BROKER_URL)
except ImproperlyConfigured as problem:
    sys.exit(f"trialsite: {problem}")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads other than the one that imported this must find it too.
app.set_default()


@signals.setup_logging.connect
def keep_our_log_format(loglevel: int | None = None, **kwargs: Any) -> None:
    """With a receiver here, Celery installs no handlers of its own, which would print exceptions' text."""
    logging.getLogger().setLevel(loglevel or logging.WARNING)


class Scheduler(beat.Scheduler):
    """Keeps no state on disk, only a file whose age tells the container's health check that it is still ticking."""

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        with suppress(OSError):
            Path(tempfile.gettempdir(), "trialsite-beat").touch()
        return super().tick(*args, **kwargs)
