from typing import Any

from django.core.management import BaseCommand, CommandError

from coordination.first_run import setup_path


class Command(BaseCommand):
    help = "Print the link that makes the first administrator of an empty installation."

    def handle(self, *args: Any, **options: Any) -> None:
        path = setup_path()
        if path is None:
            raise CommandError("This installation already has accounts. To add an administrator, use createsuperuser.")
        self.stdout.write(f"To make the first administrator, open this path on your site: {path}")
