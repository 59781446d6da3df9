"""How the patient's screens look and behave in Chromium."""

import pytest
from playwright.sync_api import expect

from questionnaires.instruments import get_instrument, instrument_ids, proctcae
from questionnaires.models import Response
from questionnaires.tablet.handover import patient_link
from tests.browser.driving import DESKTOP, TABLET, TABLET_LANDSCAPE, assert_accessible, sign_in
from tests.browser.patient_steps import begin, choose, expect_heading, press, send, wait_for_form
from tests.tablet.devices import visit_with
from tests.world import World

# Walks from the introduction to the review, with each screen at its tallest: follow-ups open and the skip offered.
MEASURE_EVERY_SCREEN = """() => {
    const find = (selector) => document.querySelector(selector), all = (s) => [...document.querySelectorAll(s)];
    const problems = [], places = new Set(), root = document.documentElement;
    let screens = 0;
    const measure = () => {
        const complain = (what) => problems.push(`${find("h1").textContent}: ${what}`);
        if (root.scrollHeight > innerHeight || root.scrollWidth > innerWidth) complain("scrolls");
        for (const options of all("main .options").filter((each) => each.offsetParent)) {
            const boxes = [...options.querySelectorAll("input")].map((input) => input.getBoundingClientRect());
            if (boxes.some((box) => box.width < 48 || box.height < 48)) complain("small target");
            if (boxes.some((b) => Math.abs(b.width - boxes[0].width) + Math.abs(b.height - boxes[0].height) > 1))
                complain("unequal targets");
            if (options.matches(".scale") && boxes.some((box) => box.top !== boxes[0].top)) complain("not one row");
        }
        const anchors = all("main .anchors span").map((anchor) => anchor.getBoundingClientRect());
        if (anchors.some((box, n) => n && box.left < anchors[n - 1].right)) complain("anchors overlap");
        if (all("form :is(p, span, h1, h2, dt, dd, button)").some((e) => parseFloat(getComputedStyle(e).fontSize) < 20))
            complain("small text");
    };
    while (!find("#back").hidden) find("#back").click();
    while (find("#submit").hidden) {
        if (find("main :checked")) problems.push("preselected");
        const gate = find("main .opens");
        if (gate?.type === "text") {
            gate.value = "Hiccups";
            gate.dispatchEvent(new Event("input", { bubbles: true }));
        } else gate?.click();
        find("#skip").hidden = !find("main .question");
        measure();
        places.add(JSON.stringify(find("#next").getBoundingClientRect()));
        screens += all("main .question").length > 0;
        find("#skip button").click();
    }
    measure();
    return { problems, screens, places: places.size };
}"""


@pytest.fixture
def link(ovarian):
    return lambda *instruments: patient_link(by=ovarian.nurse, visit=visit_with(ovarian, *instruments))


def test_every_screen_of_every_form_fits_a_tablet_either_way_up(db, page):
    world = World("ovarian", proctcae_terms=list(proctcae.TERMS))
    sign_in(page, world.coordinator)
    for instrument in map(get_instrument, instrument_ids()):
        for size in (TABLET, TABLET_LANDSCAPE) if instrument.respondent == "patient" else ():
            page.set_viewport_size(size)
            page.goto(f"/studies/{world.study.pk}/preview/{instrument.id}/")
            screens = len({item.group or item.code for item in instrument.items.values()})
            measured = page.evaluate(MEASURE_EVERY_SCREEN)
            assert measured == {"problems": [], "screens": screens, "places": 1}, (instrument.id, size)
    assert page.evaluate("localStorage.length") == 0
    assert not Response.objects.exists()


def test_each_kind_of_screen_passes_axe(ovarian, page, link):
    def check(heading):
        expect_heading(page, heading)
        assert_accessible(page)

    page.goto("/tablet/")
    press(page, "Start")
    expect(page.get_by_role("alert")).to_contain_text("not right")
    check("Enter the code")
    page.goto(link("most-t24", "msas-sf", "cha-patient"))
    check("Welcome")
    press(page, "Yes, but let me practise first")
    choose(page, "Fair")
    check("weather")
    press(page, "Next")
    wait_for_form(page)
    press(page, "Next")
    check("Abdominal pain")
    choose(page, "3")
    press(page, "Pause or stop")
    check("Take your time")
    press(page, "I do not want to answer this questionnaire")
    check("Memorial")
    wait_for_form(page)
    press(page, "Next")
    choose(page, "Yes")
    check("Pain")
    skip_to(page, "Another symptom")
    check("Another symptom")
    press(page, "Next")
    check("Check your answers")
    send(page)
    skip_to(page, "GP visited")
    page.get_by_role("textbox").fill("twice")
    press(page, "Next")
    expect(page.get_by_text("Please enter a whole number from 0 to 200.")).to_be_visible()
    check("GP visited")
    page.get_by_role("textbox").fill("２")
    skip_to(page, "Check your answers")
    send(page)
    check("Thank you")
    assert Response.objects.get(instrument="cha-patient").answers["e1"] == 2


def skip_to(page, heading):
    page.evaluate(
        """heading => {
            while (!document.querySelector("h1").textContent.includes(heading))
                document.querySelector("#skip button").click();
        }""",
        heading,
    )


def test_a_whole_form_by_keyboard(page, link):
    page.goto(link("most-t24"))
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    wait_for_form(page)
    for key in ("Tab", "Tab"):  # past the two tools at the top
        page.keyboard.press(key)
    for _ in range(24):
        for key in ("Tab", "ArrowRight", "Enter"):
            page.keyboard.press(key)
    expect_heading(page, "Check your answers")
    for key in ["Tab"] * 26 + ["Enter"]:
        page.keyboard.press(key)
    expect_heading(page, "Thank you")
    # The second option from the left: well-being runs from 10 down.
    assert Response.objects.get().answers == {f"t24_{n}": 9 if n in (14, 15, 16) else 1 for n in range(1, 25)}


def test_follow_ups_open_and_answers_are_saved_with_no_javascript(new_page, link):
    page = new_page(java_script_enabled=False)
    begin(page, link("msas-sf"))
    press(page, "Next")
    expect(page.get_by_text("How much did it distress")).to_be_hidden()
    choose(page, "Yes")
    choose(page, "Somewhat", 1)
    press(page, "Larger text")
    expect(page.locator("html")).to_have_class("large")
    press(page, "Next")
    expect_heading(page, "Lack of energy")
    assert Response.objects.get().answers == {"msas_pain": 3}


def test_the_scale_stacks_on_a_phone_with_each_anchor_beside_its_number(new_page, link):
    page = new_page(viewport={"width": 320, "height": 640})
    begin(page, link("most-t24"))
    for _ in ("usual size", "larger"):
        boxes = [radio.bounding_box() for radio in page.get_by_role("radio").all()]
        assert len({box["x"] for box in boxes}) == 1
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        press(page, "Larger text")
    expect(page.get_by_role("radio").last).to_have_accessible_description("Worst I can imagine")
    beside = page.locator("main label").last.evaluate("label => getComputedStyle(label, '::after').content")
    assert "Worst I can imagine" in beside


def test_the_nurse_gives_a_code_watches_and_resumes_from_her_desk(ovarian, page, new_page):
    visit = visit_with(ovarian, "most-t24")
    desk = new_page(viewport=DESKTOP)
    desk.clock.install()
    sign_in(desk, ovarian.nurse)
    desk.goto(f"/visits/{visit.pk}/hand-over/")
    press(desk, "Get a code for a tablet")
    code = desk.locator(".claim-code").inner_text()
    assert_accessible(desk)

    page.goto("/tablet/")
    page.get_by_label("Enter the code").fill(code)
    press(page, "Start")
    begin(page)
    press(page, "Next")
    press(page, "Skip this question")
    press(page, "Pause or stop")
    press(page, "Stop for now, and finish later")
    page.locator("body[data-page=locked]").wait_for()
    assert_accessible(page)

    desk.clock.fast_forward(4000)
    expect(desk.locator(".left")).to_contain_text("Abdominal pain")
    assert_accessible(desk)
    press(desk, "Resume")
    expect_heading(page, "Abdominal swelling")
