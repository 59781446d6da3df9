"""Whether the database has this release's tables."""

from django.core.management import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor


def migrations_pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_current_tables() -> None:
    if migrations_pending():
        raise CommandError(
            "This installation is empty or from an earlier release. Check TRIALSITE_HOME and DATABASE_URL, "
            "or run `trialsite migrate`."
        )
