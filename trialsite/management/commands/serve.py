from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from trialsite import server


class Command(BaseCommand):
    help = "Serve this installation on one machine, with its worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        server.migrate()
        server.serve("127.0.0.1", port, self.announce)

    def announce(self, address: str) -> None:
        self.stdout.write(f"Trialsite is at {address}/")
        self.stdout.flush()
