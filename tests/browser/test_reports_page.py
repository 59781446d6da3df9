from playwright.sync_api import expect

from reports import tasks
from reports.building import build
from reports.lease import Lease
from reports.models import Report
from tests.browser.driving import assert_accessible, sign_in
from tests.reports.exporting import members, pick, rows


def test_a_coordinator_watches_a_report_being_made_and_downloads_it(page, ovarian, monkeypatch):
    monkeypatch.setattr(tasks.build_report, "apply_async", lambda args: None)
    ovarian.submit(ovarian.randomised(), "Baseline", "most-t24", {"t24_1": 3, "t24_2": 6})
    sign_in(page, ovarian.coordinator)
    page.goto(f"/studies/{ovarian.study.pk}/reports/")
    page.get_by_label("CSV, scored tables only").check()
    page.get_by_label("Make it again every week").check()
    page.get_by_role("button", name="Make the report").click()
    expect(page.get_by_text("Waiting")).to_be_visible()

    lease = Lease.take(Report.objects.get().pk)
    lease.row.update(percent=40, step="Reading the responses")
    expect(page.get_by_text("Reading the responses: 40%")).to_be_visible()
    page.get_by_text("Limit it by").click()
    assert_accessible(page)

    lease.row.update(status="queued")
    build(lease.report.pk)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert pick(rows(members(download.value.path().read_bytes())["most-t24.csv"]), "most_abdo") == [("45",)]
    expect(page.get_by_role("status").last).to_have_text("CSV, scored tables only is ready.")
