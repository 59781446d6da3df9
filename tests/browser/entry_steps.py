"""Filling in the staff's answer pages, for any browser test."""

from django.conf import settings
from django.test import Client
from playwright.sync_api import expect

_CHOOSE_ALL = """(labels) => {
    for (const [code, label] of Object.entries(labels)) {
        const choices = [...document.querySelectorAll(`[data-item="${code}"] label`)];
        choices.find((choice) => choice.textContent === label).click();
    }
}"""


def open_as(page, user, path):
    """Signed in without the sign-in page, for a test that is not about it."""
    client = Client()
    client.force_login(user)
    name = settings.SESSION_COOKIE_NAME
    page.context.add_cookies([{"name": name, "value": client.cookies[name].value, "domain": "localhost", "path": "/"}])
    page.goto(path)


def row(page, code):
    return page.locator(f'[data-item="{code}"]')


def choose(page, code, label):
    row(page, code).get_by_role("radio", name=label, exact=True).check()


def choose_all(page, **labels):
    """Inside the page, which is far quicker than scrolling to each row."""
    page.evaluate(_CHOOSE_ALL, labels)


def type_in(page, code, text):
    box = row(page, code).get_by_role("textbox")
    box.fill(text)
    box.blur()


def wait_until_saved(page):
    expect(page.locator("[data-status]")).to_have_text("Draft saved")


def submit(page, confirming=False):
    """Ends on the response's page. `confirming` is for a form with blanks or unusual values."""
    page.get_by_role("button", name="Submit", exact=True).click()
    if confirming:
        page.get_by_role("button", name="Confirm and submit").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Submitted")


def fill_physical_tests(page):
    """BMI 25.1, walking speed 1.25 m/s, and no change in weight."""
    for code, text in {"p1": "170", "p2": "72,5", "p3": "28"}.items():
        type_in(page, code, text)
    choose_all(page, p4="No change", p5="Yes")
    type_in(page, "p5_seconds", "16")


def fill_cha(page):
    """The physical tests, an MMSE of 28 and a Charlson index of 3."""
    fill_physical_tests(page)
    labels = {f"m{n}": "Incorrect" if n in (2, 21) else "Correct" for n in range(1, 31)}
    labels |= {f"c{n}": "Present" if n in (1, 11) else "Absent" for n in range(1, 20)}
    choose_all(page, **labels)


def fill_clinician_ratings(page):
    """ECOG 0, with cancer-related symptoms and grade 1 for every CTCAE term."""
    choose_all(page, ecog="0: Fully active", cancer_symptoms="Yes", ascites="No", abdominal_symptoms="No")
    page.get_by_role("radio", name="Grade 1", exact=True).evaluate_all("all => all.forEach((grade) => grade.click())")
