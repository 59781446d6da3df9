"""What a patient does on the tablet. These steps work with JavaScript on or off."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, question=0):
    page.locator("main fieldset").nth(question).get_by_role("radio", name=label, exact=True).check()


def expect_heading(page, text):
    expect(page.get_by_role("heading", level=1)).to_contain_text(text)


def begin(page, link=None):
    """From the link, or from the welcome page that is already showing, to the first form."""
    if link:
        page.goto(link)
    press(page, "Yes, start")
    wait_for_form(page)


def wait_for_form(page):
    page.locator("#next:visible, #submit:visible").wait_for()
    page.wait_for_load_state()


def answer_to_review(page, pick=lambda name, labels: labels[0], count="2"):
    """Answer each question from here on. `pick` gets a field's name and its options' labels; write-ins stay blank."""
    while not page.locator("#submit").is_visible():
        done = 0
        while done < len(questions := _questions_showing(page)):
            name, labels = questions[done]
            if labels:
                choose(page, pick(name, labels), done)
            elif page.locator("main .count").count():
                page.locator("main .count").fill(count)
            done += 1
        page.locator("#next").click()
        page.wait_for_load_state()


def _questions_showing(page):
    return page.locator("main .question:visible").evaluate_all(
        """questions => questions.map(question => [
            question.querySelector("input").name,
            [...question.querySelectorAll(".options label")].map(label => label.textContent),
        ])"""
    )


def send(page):
    """Submit from the review, and wait for the next form or the closing page."""
    press(page, "Send my answers")
    expect(page.get_by_text("Your answers have been sent.")).to_be_visible()
    page.wait_for_load_state()


def complete_form(page, **how):
    answer_to_review(page, **how)
    send(page)


def complete_sitting(page, **how):
    """Every form, from the welcome page to the closing page."""
    begin(page)
    while page.locator("body[data-page=form]").count():
        complete_form(page, **how)
    expect_heading(page, "Thank you")
