"""Pages in a real browser: the system's Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=60_000)


def installed(*names):
    folders = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    found = next(filter(None, (shutil.which(name, path=folders) for name in names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


@contextmanager
def new_page(browser, **options):
    """Fails the test if a script fails, or if anything is asked of another machine."""
    faults = []
    with browser.new_context(**options) as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("request", lambda asked: "127.0.0.1:" in asked.url or faults.append(asked.url))
        yield context.new_page()
    assert faults == []


def fill_in(page, button, **cells):
    page.locator("#event-buttons").get_by_role("button", name=button, exact=True).click()
    for name, text in cells.items():
        field = page.locator(f"#event-dialog [name={name}]")
        is_list = field.evaluate("(field) => field.tagName") == "SELECT"
        (field.select_option if is_list else field.fill)(text)


def report(page, button, **cells):
    fill_in(page, button, **cells)
    page.get_by_role("button", name="Send").click()
