"""Tablets that answer MOST-T24 round and round, and the check that nothing they were promised was lost."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from typing import Any

from benchmarks.inside.jobs import hand_over_tablets
from benchmarks.installation import Installation
from tests.tablet_client import Tablet

QUESTIONS = 24


class _AsTheProxy(HTTPConnection):
    def __init__(self, port: int, headers: Mapping[str, str]) -> None:
        super().__init__("127.0.0.1", port, timeout=30)
        self._headers = headers

    def request(self, method: str, url: str, body: Any = None, headers: Any = None, **options: Any) -> None:
        super().request(method, url, body, {**self._headers, **headers}, **options)


class Patient:
    def __init__(self, installation: Installation, link: str) -> None:
        port = installation.stack.ports["web"]
        self.tablet = Tablet(f"http://127.0.0.1:{port}")
        self.tablet.connection = _AsTheProxy(port, installation.stack.visitor().headers)
        self.tablet.claim(link)
        self.tablet.open_form()
        self.answers: dict[str, int] = {}
        self.given = 0

    def answer(self) -> None:
        """Each differs from the last to that question, so each is a change that must be stored and audited."""
        turn, question = divmod(self.given, QUESTIONS)
        code, value = f"t24_{question + 1}", (turn + question) % 11
        self.answers[code], self.given = value, self.given + 1
        if note := self.tablet.answer(code, value)["note"]:
            raise RuntimeError(f"An answer was refused as {note}.")


@contextmanager
def seated(installation: Installation, count: int, visit_name: str) -> Iterator[list[Patient]]:
    links = installation.call(hand_over_tablets, count, visit_name)
    with ThreadPoolExecutor(4) as threads:
        patients = list(threads.map(lambda link: Patient(installation, link), links))
    try:
        yield patients
    finally:
        for patient in patients:
            patient.tablet.close()


def forms_with_losses(installation: Installation, patients: Sequence[Patient]) -> int:
    """Those that do not hold exactly the answers given, with one audit entry for each."""
    stored = installation.stack.sql(
        """
        SELECT id::text, answers,
               (SELECT count(*) FROM audit_entry WHERE record_id = r.id::text AND action = 'answered')
        FROM questionnaires_response r WHERE id = ANY(%s::uuid[])
        """,
        [patient.tablet.response for patient in patients],
    )
    found = {response: (answers, entries) for response, answers, entries in stored}
    return sum(found.get(patient.tablet.response) != (patient.answers, patient.given) for patient in patients)
