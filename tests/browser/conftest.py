"""Real Chromium against a live server."""

import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import TABLET, launch_chromium


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="package")
def browser():
    # Playwright runs an event loop in this thread, which Django would take for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = launch_chromium(playwright)
        if browser is None:
            pytest.skip("no Chromium on PATH or in TRIALSITE_TEST_CHROMIUM")
        yield browser
        browser.close()


@pytest.fixture
def new_page(browser, live_server):
    """Opens a page in a browser profile of its own. A script error or a blocked inline script fails the test."""
    contexts, problems = [], []

    def open_page(**options):
        context = browser.new_context(**{"base_url": live_server.url, "viewport": TABLET, "locale": "en-GB"} | options)
        context.set_default_timeout(20_000)
        context.on("weberror", lambda error: problems.append(error.error))
        context.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def page(new_page):
    return new_page()
