from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from operations.integrity.restore import restore


class Command(BaseCommand):
    help = "Load a backup into an empty installation, on SQLite or PostgreSQL. Stop its servers first."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a file that `trialsite backup` wrote")

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        try:
            manifest = restore(Path(path))
        except OSError as problem:
            raise CommandError(f"Cannot restore {path}: {problem.strerror or problem}.") from None
        for name in manifest["files_not_found"]:
            self.stderr.write(f"The stored file {name} was already missing when the backup was made.")
        self.stdout.write(
            f"Restored {sum(manifest['rows'].values()):,} rows and {len(manifest['files']):,} files, "
            f"as they were at {manifest['made_at'][:19]} UTC. Check them with `trialsite verify`."
        )
