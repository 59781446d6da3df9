"""From starting `trialsite demo` to its first page."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

from benchmarks.demo_server import demo_served
from benchmarks.installation import Bench
from benchmarks.results import Row, duration


def measure(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as home:
        first = _seconds_to_serve(Path(home))
        yield Row("`trialsite demo`, first time", duration(first), target="within 20 s", met=first <= 20)
        later = median(_seconds_to_serve(Path(home)) for _ in range(3))
        yield Row("`trialsite demo`, after that", duration(later), target="within 3 s", met=later <= 3)


def _seconds_to_serve(home: Path) -> float:
    began = time.perf_counter()
    with demo_served(home) as link, closing(HTTPConnection(urlsplit(link).netloc, timeout=60)) as connection:
        connection.request("GET", "/account/login/")
        if (status := connection.getresponse().status) != 200:
            raise RuntimeError(f"The sign-in page gave {status}.")
        return time.perf_counter() - began
