"""A browser, and the app served on loopback, for the tests of each page."""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Driver
from tests.browser.launch import APP, NO_BROWSER, TOY_APP, browser_program, serving

expect.set_options(timeout=20_000)


@pytest.fixture(scope="package")
def browser():
    program = browser_program()
    if program is None:
        if os.environ.get("RESTORATION_REQUIRE_BROWSER") == "1":
            pytest.fail(NO_BROWSER, pytrace=False)
        pytest.skip(NO_BROWSER)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="package")
def app(browser, tmp_path_factory):
    """The address of the app, started as a user starts it."""
    folder = tmp_path_factory.mktemp("app")
    with serving(APP, folder) as address:
        yield address
    assert not list(folder.glob("restoration-*")), "downloads outlived the app"


@pytest.fixture(scope="package")
def toy_app(browser, tmp_path_factory):
    """The address of a workbench on the task of ``tests/ui/toy.py``."""
    with serving(TOY_APP, tmp_path_factory.mktemp("toy")) as address:
        yield address


@pytest.fixture
def visit(browser, tmp_path):
    """Open an address in a new tab. A script error or a call to another host fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, has_touch=True)
    faults = []
    context.on("weberror", lambda error: faults.append(str(error.error)))
    local = ("http://127.0.0.1:", "blob:", "data:")
    context.on("request", lambda sent: sent.url.startswith(local) or faults.append(sent.url))

    def open_tab(address):
        page = context.new_page()
        page.goto(address)
        return Driver(page, tmp_path)

    yield open_tab
    context.close()
    assert faults == []
