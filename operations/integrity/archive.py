"""The backup file: a zip of a manifest, each table as lines of JSON, and the stored files.

Tables are read and written as the migrations that the manifest lists define them, not as today's models do. So a later
release restores an old backup by building the old tables, filling them, and migrating.
"""

import hashlib
from collections.abc import Iterable

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

FORMAT = 1
MANIFEST = "manifest.json"
AUDIT_KEY = "audit-key"
# Django rebuilds the first two itself, and sign-ins and rate limits should not outlast a restore.
_LEFT_OUT = ("contenttypes.", "auth.", "sessions.", "operations.cachedvalue")

Migration = tuple[str, str]


def applied_migrations() -> list[Migration]:
    loader = MigrationLoader(connection)
    return sorted(loader.applied_migrations.keys() & loader.graph.nodes.keys())


def tables_at(migrations: Iterable[Migration]) -> list[type[models.Model]]:
    state = MigrationLoader(connection).project_state(list(migrations))
    tables = [model for model in state.apps.get_models() if not model._meta.label_lower.startswith(_LEFT_OUT)]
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
