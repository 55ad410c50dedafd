"""A day from a workbook to its close, with no terminal: a dispatcher and two drivers."""

import csv
import os
from pathlib import Path

from browsing import fill_in, new_page, report
from playwright.sync_api import expect
from serving import Server, truck_by_order

WORKBOOK = Path(__file__).with_name("monday.xlsx")
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


def look(page, name):
    """Set TARA_SCREENS to a folder to see every screen."""
    if folder := os.environ.get("TARA_SCREENS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose_files(page, path):
    press(page, "Start a day")
    page.get_by_label("Clock").select_option("manual")
    page.get_by_label("A workbook").set_input_files(path)


def start(page):
    choose_files(page, WORKBOOK)
    expect(page.get_by_label("What Boxes holds")).to_have_value("pallets")
    page.get_by_label("Where is the depot?").fill("53.8, -1.55")
    page.get_by_label("Unloaded in an hour").fill("60")
    page.get_by_label("Shift ends").first.fill("17:30")
    look(page, "1-reading")
    press(page, "Plan")
    expect(page.locator("#proposal-sums")).to_contain_text("30 of 30 orders")
    look(page, "2-proposal")
    press(page, "Start")
    expect(page.locator("#name")).to_have_text("monday")
    expect(page.locator("#warnings")).not_to_contain_text("PALLETS")


def links_of(page):
    press(page, "Drivers' links")
    expect(page.locator("#links input")).to_have_count(3)
    look(page, "3-links")
    links = {
        link.inner_text(): link.get_attribute("href") for link in page.locator("#links a").all()
    }
    press(page, "Back")
    return links


def next_stop(phone):
    return phone.locator("#next h3").inner_text()


def test_a_whole_day(browser):
    with (
        Server(".") as server,
        new_page(browser, viewport={"width": 1400, "height": 1000}) as desk,
        new_page(browser, **PHONE) as first,
        new_page(browser, **PHONE) as second,
    ):
        desk.on("dialog", lambda question: question.accept())
        desk.goto(server.url)
        start(desk)
        server.settled("monday")
        figures, links = desk.locator("#figures"), links_of(desk)
        trucks = truck_by_order(server.get("/days/monday/plan"))
        one, other, *_ = dict.fromkeys(trucks.values())

        moved = [order for order, truck in trucks.items() if truck == one][-1]
        first.goto(links[one])
        fill_in(desk, "Move or pin", order=moved, truck=other)
        expect(desk.locator("#price")).to_contain_text("Cost")
        look(desk, "4-move")
        assert server.get("/days/monday/events") == []
        press(desk, "Send")
        expect(first.locator("#alerts")).to_contain_text(f"{moved} is no longer on your list")
        look(first, "5-driver-told")
        press(first, "OK")

        report(desk, "Hire a van", truck="Hired", capacity="40", starts="16:00", at="09:30")
        expect(desk.locator("#concerns")).to_contain_text("overdue")
        expect(figures).to_contain_text("0 of 30")
        second.goto(links[other])
        expect(second.locator("#next a[href^='tel:']")).to_be_visible()
        expect(second.locator("#next").get_by_role("link", name="Map").last).to_be_visible()

        second.context.set_offline(True)
        without_signal = next_stop(second)
        press(second, "Done")
        expect(second.locator("#contact")).to_contain_text("1 report is kept")
        look(second, "6-driver-offline")

        slip = next_stop(first)
        press(first, "Done")
        expect(figures).to_contain_text("1 of 30")
        first.locator("#last").get_by_role("button", name="Undo").click()
        expect(figures).to_contain_text("0 of 30")
        expect(first.locator("#next h3")).to_have_text(slip)
        press(first, "Failed")
        look(first, "7-driver-why")
        press(first, "Nobody there")
        expect(desk.locator("#concerns")).to_contain_text("nobody there")

        report(desk, "Extend shift", truck=one, ends="18:00", at="10:00")
        expect(desk.locator("#now")).to_have_text("10:00")
        second.context.set_offline(False)
        expect(figures).to_contain_text("1 of 30")
        events = [entry["event"] for entry in server.get("/days/monday/events")]
        assert [e["at"] for e in events if e.get("order") == without_signal] == [9.5]

        report(desk, "Cancel order", order=moved)
        expect(figures).to_contain_text("1 of 29")
        desk.locator("#events tr", has_text="cancelled").get_by_role("button").click()
        expect(figures).to_contain_text("1 of 30")
        look(desk, "8-desk")
        assert second.evaluate("document.documentElement.scrollWidth") <= 360

        press(desk, "Close day")
        expect(desk.locator("#delivered-rows")).to_contain_text(without_signal)
        look(desk, "9-closed")
        with desk.expect_download() as download:
            desk.get_by_role("link", name="left.csv").click()
        download.value.save_as("left.csv")
        rows = csv.DictReader(Path("left.csv").read_text("utf-8-sig").splitlines())
        assert {row["Order no"] for row in rows} == trucks.keys() - {without_signal}

        choose_files(desk, "left.csv")
        expect(desk.get_by_label("Shift ends").first).to_have_value("17:30")
        press(desk, "Plan")
        expect(desk.locator("#proposal-sums")).to_contain_text("29 of 29 orders")
