"""Stopping work at a known point, so that a fault or a race lands in the middle of it and not by luck."""

import os
import signal
from contextlib import closing, contextmanager

import psycopg

from tests.stack.harness import Stack, _children_of, wait_until


@contextmanager
def _table_locked(stack, table, mode):
    def wait_for(count=1):
        waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        wait_until(lambda: stack.sql(waiting)[0][0] >= count, f"{count} are waiting for a lock")

    with closing(psycopg.connect(stack.environment("web")["DATABASE_URL"])) as connection:
        connection.execute(f"LOCK TABLE {table} IN {mode} MODE")
        yield wait_for


@contextmanager
def writers_held(site):
    """Yields `wait_for(count)`. PostgreSQL's writers stop with their change made, but its audit entry not yet."""
    if isinstance(site, Stack):
        with _table_locked(site, "audit_entry", "SHARE") as wait_for:
            yield wait_for
    else:
        with closing(site.connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            # SQLite does not say who is waiting. A page that only reads gives those who came first time to arrive.
            yield lambda count: [site.visitor().get("/account/login/") for _ in range(count)]


def reports_held(stack):
    """Yields `wait_for()`. A worker stops when it comes to read the responses."""
    return _table_locked(stack, "questionnaires_response", "ACCESS EXCLUSIVE")


def kill_pool(stack):
    """The processes that run tasks, but not their parent, as when the kernel runs out of memory."""
    for pid in _children_of(stack.processes["worker"].pid):
        os.kill(pid, signal.SIGKILL)


def assert_verifies(site):
    assert site.trialsite("verify").stdout.endswith(": no differences.\n")
