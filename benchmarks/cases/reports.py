"""The Excel workbook and the PDF report, each made once in a process of its own.

The usual size is held to its limit with the process's start-up counted. The ratio leaves that out, as it would flatter.
"""

import json
from collections.abc import Iterator

from benchmarks.inside.jobs import time_export
from benchmarks.installation import Bench
from benchmarks.results import Row, duration

FORMATS = {"xlsx": "Excel report", "pdf": "PDF report"}


def measure(bench: Bench) -> Iterator[Row]:
    usual, large = bench.installations()
    for format, name in FORMATS.items():
        small = usual.measure(time_export, format)
        measured = f"{duration(small.seconds)}, {small.megabytes:.0f} MB"
        yield Row(f"{name}, {usual}, whole process", measured, target="under 15 s", met=small.seconds < 15)

        big = large.measure(time_export, format)
        at_usual, at_large = json.loads(small.output), json.loads(big.output)
        yield Row(
            f"{name}, {large}",
            f"{duration(at_large)}, {big.megabytes:.0f} MB",
            duration(at_usual),
            at_large / at_usual,
            "at most 12×, under 1 GB",
            met=at_large <= 12 * at_usual and big.megabytes < 1000,
        )
