"""Handing work to Celery without making a request depend on the broker."""

import logging
import threading
from functools import partial

from celery import Task
from django.db import transaction

logger = logging.getLogger(__name__)

_LONGEST_WAIT_SECONDS = 0.2
_GIVE_UP_QUICKLY = {"max_retries": 0, "socket_connect_timeout": 5, "socket_timeout": 5}


def queue_on_commit(task: Task, *args: object) -> None:
    """Publish once the transaction commits. With the broker down the message is dropped, so keep a row to sweep."""
    transaction.on_commit(partial(_publish_without_stalling, task, args))


def _publish_without_stalling(task: Task, args: tuple[object, ...]) -> None:
    if task.app.conf.broker_url.startswith("memory://"):
        task.apply_async(args)
        return
    # A broker that accepts connections but never answers would otherwise hold the request until it timed out.
    publisher = threading.Thread(target=_publish, args=(task, args), name="publisher", daemon=True)
    publisher.start()
    publisher.join(_LONGEST_WAIT_SECONDS)


def _publish(task: Task, args: tuple[object, ...]) -> None:
    try:
        with task.app.connection_for_write(transport_options=_GIVE_UP_QUICKLY) as connection:
            task.apply_async(args, connection=connection, retry=False)
    except Exception as problem:
        logger.warning("%s was not queued: the broker cannot be reached (%s).", task.name, type(problem).__name__)
