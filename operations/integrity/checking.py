"""What can be known of a backup before anything is changed. Damage is raised as `BadZipFile`."""

import json
import os
import zlib
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.exceptions import SuspiciousFileOperation
from django.core.files.utils import validate_file_name
from django.core.management import CommandError
from django.db.migrations.loader import MigrationLoader

from operations.integrity import archive

_PARTS = {"made_at": str, "audit_key_fingerprint": str, "rows": dict, "files": list, "files_not_found": list}
_LATER_RELEASE = "This backup was made by a later release of Trialsite. Upgrade, then restore it."


def checked_manifest(backup: ZipFile) -> dict[str, Any]:
    if archive.MANIFEST not in backup.namelist():
        raise BadZipFile("it has no manifest")
    try:
        if damaged := backup.testzip():
            raise BadZipFile(f"{damaged} fails its checksum")
    except (zlib.error, EOFError, RuntimeError) as problem:  # the last is for a password or an unknown compression
        raise BadZipFile(f"it cannot be unpacked ({problem})") from None
    try:
        manifest = _read_manifest(backup)
    except (ValueError, KeyError, TypeError, SuspiciousFileOperation):
        raise BadZipFile("its manifest cannot be read") from None
    tables = [f"tables/{label}.jsonl" for label in manifest["rows"]]
    if absent := {*tables, *map(archive.file_entry, manifest["files"])} - set(backup.namelist()):
        raise BadZipFile(f"it lacks {', '.join(sorted(absent)[:4])}")
    return manifest


def _read_manifest(backup: ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(backup.read(archive.MANIFEST))
    if manifest["format"] > archive.FORMAT:
        raise CommandError(_LATER_RELEASE)
    migrations = {(app, name) for app, name in manifest["migrations"]}
    if not migrations or not all(isinstance(manifest[part], kind) for part, kind in _PARTS.items()):
        raise ValueError("A part is missing.")
    graph = MigrationLoader(None).graph
    if migrations - graph.nodes.keys():
        raise CommandError(_LATER_RELEASE)
    if any(parent.key not in migrations for each in migrations for parent in graph.node_map[each].parents):
        raise ValueError("A migration is missing.")
    if strays := manifest["rows"].keys() - {model._meta.label_lower for model in archive.tables_at(migrations)}:
        raise BadZipFile(f"its migrations make no table for {', '.join(sorted(strays)[:4])}")
    for name in manifest["files"]:
        validate_file_name(name, allow_relative_path=True)
    return manifest


def audit_key(backup: ZipFile, manifest: dict[str, Any]) -> str:
    """The key that the restored trail verifies with."""
    if archive.key_fingerprint(settings.TRIALSITE_AUDIT_KEY) == manifest["audit_key_fingerprint"]:
        return str(settings.TRIALSITE_AUDIT_KEY)
    source = "its value where the backup was made"
    if archive.AUDIT_KEY in backup.namelist():
        included = backup.read(archive.AUDIT_KEY).decode(errors="replace")
        if archive.key_fingerprint(included) != manifest["audit_key_fingerprint"]:
            raise BadZipFile("its audit key is not the one that wrote its trail")
        if not os.environ.get("TRIALSITE_AUDIT_KEY"):
            return included
        source = f"the text of `{archive.AUDIT_KEY}` inside the backup"
    raise CommandError(f"This backup's trail was written with another key. Set TRIALSITE_AUDIT_KEY to {source}.")
