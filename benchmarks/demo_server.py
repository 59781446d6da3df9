"""`trialsite demo`, as a newcomer starts it."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.stack.harness import environment_without_settings


@contextmanager
def demo_served(home: Path) -> Iterator[str]:
    """Gives the patient's link as soon as it is printed."""
    command = [sys.executable, "-m", "trialsite", "demo", "--port", "0"]
    environment = environment_without_settings() | {"TRIALSITE_HOME": str(home)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = next((line.split()[-1] for line in server.stdout or () if line.startswith("Patient link:")), None)
            if link is None:
                raise RuntimeError("The demo stopped before it served.")
            yield link
        finally:
            server.terminate()
