"""What staff do in the busy study, over HTTP. A form is opened first, and sent when the function returned is called."""

import html
import io
import re
import zipfile
from functools import partial

from tests.stack.harness import wait_until

MOST_ITEMS = [f"t24_{number}" for number in range(1, 25)]


def open_form(visitor, path, **fields):
    page = visitor.get(path)
    assert (page.status, page.path) == (200, path)
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)
    return partial(visitor.post, path, {name: html.unescape(value) for name, value in hidden} | fields, follow=False)


def keying(visitor, busy, person, value):
    answers = dict.fromkeys(MOST_ITEMS, value)
    return open_form(visitor, f"/forms/{person['slot']}/", completed_on=busy.today, submit="submit", **answers)


def correcting(visitor, busy, response_id, answers):
    return open_form(visitor, f"/responses/{response_id}/correct/", completed_on=busy.today, reason="A slip", **answers)


def randomising(visitor, busy, person, number, arm):
    path = f"/participants/{person['id']}/start/"
    return open_form(visitor, path, started_on=busy.today, trial_number=number, arm=busy.arms[arm])


class RequestedReport:
    def __init__(self, stack):
        self.stack, self.coordinator = stack, stack.visitor().sign_in("busy-coordinator")
        self.page = f"/studies/{stack.busy.study}/reports/"
        reply = self.coordinator.post(self.page, {"format": "csv-wide"})
        assert reply.status == 200
        self.id = re.search(r'id="report-([\w-]+)"', reply.text)[1]

    def read(self, column):
        return self.stack.sql(f"SELECT {column} FROM reports_report WHERE id = %s", self.id)[0][0]

    def shown(self):
        """Its row in the coordinator's list."""
        return re.search(rf'<li id="report-{self.id}".*?</li>', self.coordinator.get(self.page).text, re.DOTALL)[0]

    def download(self):
        return self.coordinator.get(f"/reports/{self.id}/download/")

    def is_offered(self):
        return "Download" in self.shown() or self.download().status != 404

    def age_if(self, condition):
        """Stands in for waiting until the sweep thinks it overdue. Returns whether the condition held."""
        earlier = ", ".join(f"{column} = now() - interval '2 hours'" for column in ("touched_at", "requested_at"))
        return self.stack.sql(f"UPDATE reports_report SET {earlier} WHERE id = %s AND {condition} RETURNING 1", self.id)

    def let_lease_run_out(self, attempt):
        wait_until(lambda: not self.age_if(f"status = 'running' AND attempt = {attempt}"), "the sweep takes it back")

    def wait_until_it_is(self, status):
        def it_is():
            self.age_if("status = 'queued'")
            return self.read("status") == status

        wait_until(it_is, f"the report is {status}", seconds=180)

    def assert_is_made(self):
        self.wait_until_it_is("done")
        assert "Download" in self.shown()
        with zipfile.ZipFile(io.BytesIO(self.download().body)) as file:
            assert file.testzip() is None
            assert "codebook.csv" in file.namelist()
        assert len(self.files()) == 1

    def files(self):
        """In storage, and the workers' scratch folders."""
        return [*self.stack.home.glob(f"files/reports/{self.id}*"), *self.stack.folder.glob(f"*-{self.id}-*")]
