"""Lost networks, double taps, rival tabs and tablets, and what is left behind, in Chromium."""

import pytest
from playwright.sync_api import expect

from audit.trail import history_of
from questionnaires.models import Response
from questionnaires.tablet.handover import patient_link, revoke
from questionnaires.tablet.models import Sitting
from tests.browser.driving import assert_accessible, sign_in
from tests.browser.patient_steps import begin, choose, expect_heading, press, send, wait_for_form
from tests.tablet.devices import visit_with

EVENTS = "**/tablet/events/"
EVERYTHING_STORED = """async () => {
    const pages = [];
    for (const name of await caches.keys()) {
        const cache = await caches.open(name);
        for (const request of await cache.keys()) pages.push(await (await cache.match(request)).text());
    }
    const kept = { ...localStorage, ...sessionStorage };
    return { kept, cookies: document.cookie, databases: await indexedDB.databases(), cached: pages.join() };
}"""


@pytest.fixture
def visit(ovarian):
    return visit_with(ovarian, "most-t24", initials="QZX")


@pytest.fixture
def link(ovarian, visit):
    return lambda: patient_link(by=ovarian.nurse, visit=visit)


def answer(page, *labels):
    for label in labels:
        choose(page, label)
        press(page, "Next")


def skip_the_rest(page):
    page.evaluate("while (document.querySelector('#submit').hidden) document.querySelector('#skip button').click()")


def go_offline(page):
    page.evaluate("navigator.serviceWorker.ready.then(() => null)")
    page.context.set_offline(True)


def wait_until_sent(page):
    page.wait_for_function("() => !Object.keys(localStorage).some((key) => key.includes('event'))")


def answers():
    return {code: value for code, value in Response.objects.get().answers.items() if value is not None}


def test_offline_she_carries_on_through_a_reload_and_is_told_sent_only_when_it_is(page, link):
    begin(page, link())
    answer(page, "1")
    wait_until_sent(page)
    go_offline(page)
    answer(page, "2")
    choose(page, "3")
    choose(page, "4")
    expect(page.get_by_text("No connection. You can carry on")).to_be_visible()

    page.reload()
    expect_heading(page, "Indigestion")
    expect(page.get_by_role("radio", name="4", exact=True)).to_be_checked()
    skip_the_rest(page)
    press(page, "Send my answers")
    expect_heading(page, "Your answers are waiting on this tablet")
    assert_accessible(page)
    page.reload()
    expect_heading(page, "Your answers are waiting on this tablet")
    assert (Response.objects.get().status, answers()) == ("draft", {"t24_1": 1})

    page.context.set_offline(False)
    expect(page.get_by_text("Your answers have been sent.")).to_be_visible()
    changes = history_of([Response.objects.get()]).filter(action="answered").exclude(new="null")
    assert [(entry.field[8:], entry.new) for entry in changes] == [
        ("t24_1", "1"),
        ("t24_2", "2"),
        ("t24_3", "3"),
        ("t24_3", "4"),
    ]
    assert Response.objects.get().status == "submitted"


def test_a_lost_reply_or_a_wifi_sign_in_page_is_no_acknowledgement(new_page, link):
    page = new_page(service_workers="block")
    page.clock.install()
    begin(page, link())
    page.route(EVENTS, lambda route: route.fulfill(status=200, json={"welcome": "Hospital Wi-Fi"}))
    answer(page, "6")
    expect(page.get_by_text("No connection")).to_be_visible()
    assert answers() == {}

    page.route(EVENTS, lambda route: (route.fetch(), route.abort()), times=1)
    with page.expect_event("requestfailed"):
        page.clock.fast_forward(2000)
    page.unroute(EVENTS)
    page.clock.fast_forward(2000)
    wait_until_sent(page)
    assert history_of([Response.objects.get()]).filter(action="answered").count() == 1


def test_next_does_not_wait_for_a_server_that_never_answers(new_page, link):
    page = new_page(service_workers="block")
    begin(page, link())
    held = []
    page.route(EVENTS, lambda route: held.append(route))
    answer(page, "1", "2")
    expect_heading(page, "Indigestion")
    assert answers() == {}
    for route in held:
        route.abort()


def test_an_idle_tablet_hides_the_form_keeps_its_queue_and_takes_no_new_patient(ovarian, page, link):
    page.clock.install()
    begin(page, link())
    go_offline(page)
    choose(page, "7")
    page.clock.fast_forward("09:30")
    expect(page.get_by_text("Are you still there?")).to_be_visible()
    page.clock.fast_forward("01:00")
    expect_heading(page, "This tablet is paused")
    page.reload()
    expect(page.get_by_text("cannot take a new patient")).to_be_visible()
    expect(page.get_by_role("radio")).to_have_count(0)

    # Pages load again, but the answers still cannot get through.
    page.context.route(EVENTS, lambda route: route.abort())
    page.context.set_offline(False)
    page.goto(patient_link(by=ovarian.nurse, visit=visit_with(ovarian, "most-t24")))
    expect(page.get_by_text("cannot take a new patient")).to_be_visible()
    page.context.unroute(EVENTS)
    expect(page.get_by_text("cannot take a new patient")).to_be_hidden()
    assert answers() == {"t24_1": 7}
    assert sorted(Sitting.objects.values_list("status", flat=True)) == ["locked", "waiting"]


def test_a_revoked_tablet_says_what_was_not_added_and_is_free_again(ovarian, page, link):
    begin(page, link())
    go_offline(page)
    choose(page, "7")
    revoke(by=ovarian.nurse, sitting=Sitting.objects.get())
    page.context.set_offline(False)
    expect(page.get_by_text("Your latest answers could not be added")).to_be_visible()
    assert answers() == {}
    page.goto(link())
    expect_heading(page, "Welcome")


def test_a_double_tap_neither_skips_nor_sends_by_accident_and_sends_once(page, link):
    begin(page, link())
    choose(page, "1")
    page.get_by_role("button", name="Next").dblclick()
    expect_heading(page, "Abdominal swelling")
    skip_the_rest(page)
    press(page, "Back")
    page.get_by_role("button", name="Next").dblclick()
    expect_heading(page, "Check your answers")
    page.get_by_role("button", name="Send my answers").dblclick()
    expect(page.get_by_text("Your answers have been sent.")).to_be_visible()
    assert history_of([Response.objects.get()]).filter(action="submitted", field="status").count() == 1


def test_two_tabs_keep_in_step_and_the_loser_is_told(page, link):
    begin(page, link())
    other = page.context.new_page()
    other.goto("/tablet/sitting/")
    choose(other, "8")
    expect(page.get_by_role("radio", name="8", exact=True)).to_be_checked()
    skip_the_rest(page)
    send(page)
    expect_heading(other, "Thank you")
    expect(other.get_by_text("already been finished somewhere else")).to_be_visible()
    assert answers() == {"t24_1": 8}


def test_two_tablets_make_one_response_and_the_loser_is_told(page, new_page, link):
    begin(page, link())
    go_offline(page)
    answer(page, "1", "2")
    second = new_page()
    begin(second, link())
    answer(second, "9")
    wait_until_sent(second)
    page.context.set_offline(False)
    expect(page.get_by_text("opened on another tablet")).to_be_visible()
    expect(page.get_by_text("A newer answer was given somewhere else")).to_be_visible()
    assert answers() == {"t24_1": 9, "t24_2": 2}


def test_nothing_of_the_nurse_or_the_last_patient_is_left(ovarian, page, visit):
    sign_in(page, ovarian.nurse)
    page.goto(f"/visits/{visit.pk}/hand-over/")
    press(page, "Start on this device")
    press(page, "Yes, start")
    wait_for_form(page)
    press(page, "Larger text")
    answer(page, "7")
    skip_the_rest(page)
    send(page)

    stored = page.evaluate(EVERYTHING_STORED)
    assert (stored["kept"], stored["databases"]) == ({}, [])
    assert "Waiting for the connection" in stored["cached"]
    assert not any(secret in stored["cached"] for secret in ("QZX", "t24_1", str(Response.objects.get().pk)))
    while page.go_back() and page.url != "about:blank":
        assert not any(secret in page.content() for secret in ("QZX", "S001", "Abdominal", "Sign out"))

    page.goto(patient_link(by=ovarian.nurse, visit=visit_with(ovarian, "most-t24")))
    begin(page)
    expect(page.get_by_role("radio", checked=True)).to_have_count(0)
    expect(page.locator("html")).not_to_have_class("large")
