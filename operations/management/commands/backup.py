from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from operations.integrity.backup import back_up


class Command(BaseCommand):
    help = "Write the whole installation to one file. It can stay running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="the file to write, which must not exist")

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        try:
            manifest = back_up(Path(path))
        except OSError as problem:
            raise CommandError(f"Cannot write {path}: {problem.strerror or problem}.") from None
        for name in manifest["files_not_found"]:
            self.stderr.write(f"The stored file {name} was not found, so it is not in the backup.")
        self.stdout.write(
            f"Backed up {sum(manifest['rows'].values()):,} rows and {len(manifest['files']):,} files to {path}."
        )
