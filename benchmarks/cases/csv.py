"""The scored CSV export, beside psql copying the same responses to a CSV file with their answers left as JSON."""

import re
from collections.abc import Iterator
from statistics import median

from benchmarks.inside.jobs import time_export
from benchmarks.installation import Bench, Installation
from benchmarks.results import Row, duration

SAME_ROWS = """
    SELECT p.screening_number, p.trial_number, site.name, arm.name, v.name, r.instrument, r.id, r.completed_on, r.mode,
           r.language, r.instrument_version, r.rules_version, r.started_at, r.submitted_at, r.answers, r.scores
    FROM questionnaires_response r
    JOIN studies_formslot slot ON slot.id = r.slot_id
    JOIN studies_visit v ON v.id = slot.visit_id
    JOIN studies_participant p ON p.id = v.participant_id
    JOIN studies_site site ON site.id = p.site_id
    LEFT JOIN studies_arm arm ON arm.id = p.arm_id
    WHERE r.status = 'submitted'
"""
TIMES = 5


def measure(bench: Bench) -> Iterator[Row]:
    for installation in bench.installations():
        turns = [(installation.call(time_export, "csv-wide"), _seconds_to_copy(installation)) for _ in range(TIMES)]
        ours, copy = map(median, zip(*turns, strict=True))
        case, ratio = f"Scored CSV export, {installation}", ours / copy
        yield Row(case, duration(ours), f"{duration(copy)} COPY", ratio, "at most 5×", met=ratio <= 5)
        complete = installation.call(time_export, "csv")
        yield Row("  with the long table and the analyses too", duration(complete), ratio=complete / copy)


def _seconds_to_copy(installation: Installation) -> float:
    """By psql's own clock, which leaves out starting and connecting."""
    stack = installation.stack
    copy = rf"\copy ({' '.join(SAME_ROWS.split())}) TO 'copy.csv' CSV HEADER"
    command = ["psql", "--no-psqlrc", stack.environment("web")["DATABASE_URL"], "-c", r"\timing on", "-c", copy]
    rows, milliseconds = re.findall(r"(?:COPY|Time:) ([\d.]+)", stack.run(command, LC_ALL="C").stdout)
    if int(rows) != installation.study.responses:
        raise RuntimeError(f"COPY gave {rows} rows, not {installation.study.responses}.")
    return float(milliseconds) / 1000
