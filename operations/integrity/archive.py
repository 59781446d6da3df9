"""The backup file: a zip of a manifest, each table as lines of JSON, and the stored files.

Tables are read and written as the migrations that the manifest lists define them, not as today's models do. So a later
release restores an old backup by building the old tables, filling them, and migrating.
"""

import hashlib
from collections.abc import Iterable

from django.core.management import CommandError
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

FORMAT = 1
MANIFEST = "manifest.json"
AUDIT_KEY = "audit-key"
# Django rebuilds the first two itself, and sign-ins and rate limits should not outlast a restore.
_LEFT_OUT = ("contenttypes.", "auth.", "sessions.", "operations.cachedvalue")

Migration = tuple[str, str]


def applied_migrations() -> list[Migration]:
    """Refuses a database from a later release, which may hold tables and columns that this one cannot see."""
    loader = MigrationLoader(connection)
    applied = {migration for migration in loader.applied_migrations if migration[0] in loader.migrated_apps}
    if applied - loader.disk_migrations.keys():
        raise CommandError("This database was migrated by a later release of Trialsite. Use that release.")
    return sorted(applied & loader.graph.nodes.keys())


def tables_at(migrations: Iterable[Migration]) -> list[type[models.Model]]:
    """With the tables behind many-to-many fields, such as the sites that a report is limited to."""
    every = MigrationLoader(connection).project_state(list(migrations)).apps.get_models(include_auto_created=True)
    tables = [model for model in every if not model._meta.label_lower.startswith(_LEFT_OUT)]
    return sorted(tables, key=lambda model: model._meta.label_lower)


def table_entry(model: type[models.Model]) -> str:
    return f"tables/{model._meta.label_lower}.jsonl"


def file_entry(name: str) -> str:
    return f"files/{name}"


def stored_files(model: type[models.Model]) -> list[str]:
    fields = [field.name for field in model._meta.fields if isinstance(field, models.FileField)]
    return [name for field in fields for name in model._base_manager.values_list(field, flat=True) if name]


def key_fingerprint(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:16]
