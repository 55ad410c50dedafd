"""The page in a real browser: the system's Chromium, driven by Playwright."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import SMALL_DAY, Server, new_order, truck_by_order

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """Fails the test if a script fails, or if anything is asked of another machine."""
    faults = []
    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("request", lambda asked: "127.0.0.1:" in asked.url or faults.append(asked.url))
        yield context.new_page()
    assert faults == []


def report(page, button, **cells):
    page.get_by_role("button", name=button, exact=True).click()
    for name, text in cells.items():
        page.locator(f"#event-dialog [name={name}]").fill(text)
    page.get_by_role("button", name="Send").click()


def test_a_dispatchers_day(server, page):
    for name, text in SMALL_DAY.items():
        Path(name).write_text(text)
    page.goto(server.url)
    page.get_by_role("button", name="Start a day").click()
    page.get_by_label("Name", exact=True).fill("from-page")
    page.get_by_label("Your scenario.toml").set_input_files(list(SMALL_DAY))
    page.get_by_label("Clock").select_option("manual")
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#name")).to_have_text("from-page")
    stops, changes = page.locator("#timeline .stop"), page.locator("#changes")
    expect(stops).to_have_count(4)
    expect(page.locator("#hosts")).to_contain_text("server")

    name = "<img src=x onerror=alert(1)>"
    report(page, "Add order", order=name, location="Nowhere", pallets="5", at="07:00")
    expect(page.locator("#event-dialog .error")).to_contain_text("Nowhere")
    page.locator("[aria-invalid=true]").fill("North")
    page.get_by_role("button", name="Send").click()
    expect(changes).to_contain_text(f"07:00 order {name}")
    expect(page.locator("#now")).to_have_text("07:00")
    expect(page.locator("#msd polyline")).to_be_attached()
    assert page.locator("img").count() == 0

    report(page, "Change order", order="C", earliest="07:00", latest="07:30")
    expect(page.locator("#risk")).to_contain_text("late")
    report(page, "Cancel order", order="D")
    expect(stops).to_have_count(4)
    report(page, "Delay", truck="T-2", hours="0:45")
    expect(changes).to_contain_text("T-2 delayed by 45 min")
    report(page, "Breakdown", truck="T-1")
    expect(page.locator("#timeline .pause")).to_have_count(2)

    with page.expect_download() as download:
        page.get_by_role("link", name="Stop list").click()
    assert name in download.value.path().read_text()

    server.settled("from-page")
    truck = truck_by_order(server.get("/days/from-page/plan"))["C"]
    page.set_viewport_size({"width": 360, "height": 700})
    with page.expect_popup() as opened:
        page.get_by_role("link", name=truck).click()
    sheet = opened.value
    sheet.set_viewport_size({"width": 360, "height": 700})
    expect(sheet.locator("body")).to_contain_text("North")
    for narrow in (page, sheet):
        assert narrow.evaluate("document.documentElement.scrollWidth") <= 360

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Close day").click()
    expect(page.get_by_role("button", name="Add order")).to_be_hidden()
    page.get_by_role("button", name="Delete day").click()
    expect(page.locator("#days")).not_to_contain_text("from-page")


def test_it_says_when_the_server_is_lost_and_recovers(page):
    Path("token").write_text("a-long-secret")
    headers = {"Authorization": "Bearer a-long-secret"}
    with Server(".", "--token-file", "token", headers=headers) as server:
        server.put("monday").raise_for_status()
        page.goto(f"http://any:a-long-secret@{server.address}/")
        stops, lost = page.locator("#timeline .stop"), page.locator("#lost")
        expect(stops).to_have_count(4)
        server.kill()
        expect(lost).to_contain_text("Lost the server")
        expect(stops).to_have_count(4)
        server.start()
        server.post("monday", new_order("E")).raise_for_status()
        expect(stops).to_have_count(5)
        expect(lost).to_be_hidden()
        page.get_by_role("searchbox").fill("south")
        expect(page.locator(".stop.found")).to_have_count(2)
