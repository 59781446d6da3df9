"""Loading a backup into an empty installation, on either database."""

import json
import os
import zlib
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from audit import trail
from operations.integrity import archive
from operations.integrity.archive import Migration

BATCH = 2000


def restore(path: Path) -> dict[str, Any]:
    """Returns the manifest. The rows go in all or nothing."""
    try:
        with ZipFile(path) as backup:
            manifest = _checked_manifest(backup)
            key = _audit_key(backup, manifest)
            _refuse_unless_empty()
            migrations = [(app, name) for app, name in manifest["migrations"]]
            _migrate_to(migrations)
            _load(backup, manifest, archive.tables_at(migrations), key)
    except (BadZipFile, zlib.error) as damage:
        raise CommandError(f"{path} is damaged, or is not a Trialsite backup: {damage}") from None
    call_command("migrate", interactive=False, verbosity=0)
    with transaction.atomic():
        trail.append(
            actor=trail.OPERATOR,
            action="restored",
            record_type="installation",
            record_id="backups",
            scope=trail.Scope(),
            reason=f"From a backup made at {manifest['made_at']}",
        )
    return manifest


def _checked_manifest(backup: ZipFile) -> dict[str, Any]:
    if archive.MANIFEST not in backup.namelist():
        raise BadZipFile("it has no manifest")
    if damaged := backup.testzip():
        raise BadZipFile(f"{damaged} fails its checksum")
    try:
        manifest: dict[str, Any] = json.loads(backup.read(archive.MANIFEST))
        version, migrations = manifest["format"], {(app, name) for app, name in manifest["migrations"]}
    except (ValueError, KeyError, TypeError):
        raise BadZipFile("its manifest cannot be read") from None
    if version != archive.FORMAT or migrations - MigrationExecutor(connection).loader.graph.nodes.keys():
        raise CommandError("This backup was made by a later release of Trialsite. Upgrade, then restore it.")
    tables = [f"tables/{label}.jsonl" for label in manifest["rows"]]
    if absent := {*tables, *map(archive.file_entry, manifest["files"])} - set(backup.namelist()):
        raise BadZipFile(f"it lacks {', '.join(sorted(absent))}")
    return manifest


def _audit_key(backup: ZipFile, manifest: dict[str, Any]) -> str:
    """The key that the restored trail verifies with."""
    if archive.key_fingerprint(settings.TRIALSITE_AUDIT_KEY) == manifest["audit_key_fingerprint"]:
        return str(settings.TRIALSITE_AUDIT_KEY)
    included = archive.AUDIT_KEY in backup.namelist()
    if included and not os.environ.get("TRIALSITE_AUDIT_KEY"):
        return backup.read(archive.AUDIT_KEY).decode()
    source = (
        f"the text of `{archive.AUDIT_KEY}` inside the backup" if included else "its value where the backup was made"
    )
    raise CommandError(f"This backup's trail was written with another key. Set TRIALSITE_AUDIT_KEY to {source}.")


def _refuse_unless_empty() -> None:
    if migrations := archive.applied_migrations():
        in_use = [str(m._meta.verbose_name) for m in archive.tables_at(migrations) if m._base_manager.exists()]
        if in_use:
            raise CommandError(
                f"This installation already holds data ({', '.join(in_use[:4])}), and restore never overwrites any. "
                "Restore into an empty TRIALSITE_HOME or database."
            )


def _migrate_to(migrations: list[Migration]) -> None:
    if set(applied := archive.applied_migrations()) - set(migrations):
        _drop_tables(applied)  # they are empty, but newer than the backup's
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(migrations, plan=[step for step in pending if (step[0].app_label, step[0].name) in migrations])


def _drop_tables(applied: list[Migration]) -> None:
    state = MigrationExecutor(connection).loader.project_state(applied)
    with connection.schema_editor() as editor:
        for model in (*state.apps.get_models(), MigrationRecorder.Migration):
            editor.delete_model(model)


@transaction.atomic
def _load(backup: ZipFile, manifest: dict[str, Any], tables: list[type[models.Model]], key: str) -> None:
    for model in tables:
        loaded, expected = _load_table(backup, model), manifest["rows"][model._meta.label_lower]
        if loaded != expected:
            raise BadZipFile(f"{archive.table_entry(model)} has {loaded} rows, not {expected}")
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    for name in manifest["files"]:
        default_storage.delete(name)  # left by a restore that was cut short: no row refers to it
        with backup.open(archive.file_entry(name)) as content:
            default_storage.save(name, File(content))
    if key != settings.TRIALSITE_AUDIT_KEY:
        (settings.TRIALSITE_HOME / "audit-key").write_text(key)
        settings.TRIALSITE_AUDIT_KEY = key


def _load_table(backup: ZipFile, model: type[models.Model]) -> int:
    """In plain SQL, because the ORM would stamp each `auto_now_add` field with the time of the restore."""
    database = connections[DEFAULT_DB_ALIAS]
    by_name = {field.attname: field for field in model._meta.fields}
    count = 0
    with backup.open(archive.table_entry(model)) as table, database.cursor() as cursor:
        fields = [by_name[name] for name in json.loads(next(table))]
        columns = ", ".join(database.ops.quote_name(str(field.column)) for field in fields)
        insert = f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
        while rows := [json.loads(line) for line in islice(table, BATCH)]:
            prepared = [
                [
                    field.get_db_prep_save(field.to_python(value), database)
                    for field, value in zip(fields, row, strict=True)
                ]
                for row in rows
            ]
            cursor.executemany(insert, prepared)
            count += len(rows)
    return count
