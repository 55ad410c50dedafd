import csv
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import simple_scenario

import tara
from tara import Order
from tara.cli.show import show_result
from tara.files.atomic import replacing
from tara.reports.findings.reasons import reasons_for_misses
from tara.reports.reading.itinerary import itineraries
from tara.reports.wording import clock

NASTY = ["<script>x</script>", "=1+1", r"$\frac{$", "[bold]", "\x1b[2Jx", "007", "東京"]


@pytest.fixture(scope="module")
def nasty():
    travel = tara.Travel(["D", *NASTY], coordinates=[(40 + k / 20, k % 3 / 9) for k in range(8)])
    orders = [Order(name, name, 10, 8 + k, 9 + k) for k, name in enumerate(NASTY)]
    scenario = tara.Scenario(
        name="<b>day",
        orders=[*orders, Order("<i>huge", "D", 99)],
        travel=travel,
        depot="D",
        trucks=[tara.TruckType("_$<u>$", 3)],
    )
    return tara.run(scenario)


def test_the_page_is_offline_and_keeps_text_as_text(nasty):
    tara.save(nasty, "out")
    tags, texts = set(), set()

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)

        def handle_data(self, data):
            texts.add(data.strip())

    html = Path("out/report.html").read_text("utf-8")
    Page().feed(html)
    assert not tags & {"script", "u", "i", "link", "img"}
    assert not re.search("https?://", html)
    assert texts >= {*NASTY, "<b>day", "<i>huge", "99 pallets; the largest truck holds 60"}
    assert html.count("<svg") == 4
    assert html.count('class="sheet"') == len(nasty.plan.trucks)


def test_the_stop_list_is_safe_in_a_spreadsheet(nasty):
    tara.save(nasty, "out")
    assert Path("out/stops.csv").read_bytes().startswith(b"\xef\xbb\xbftruck,")
    with Path("out/stops.csv").open(encoding="utf-8-sig") as file:
        rows = {row["order"]: row for row in csv.DictReader(file)}
    assert rows.keys() == {*NASTY, "<i>huge", "'=1+1", "'007"} - {"=1+1", "007"}
    assert (rows["東京"]["earliest"], rows["<i>huge"]["status"]) == ("14:00", "unserved")


def test_the_stop_list_follows_a_semicolon_file():
    tara.save(tara.run(replace(simple_scenario([Order("A", "X", 2.5)]), csv_separator=";")), "out")
    assert ";A;X;2,5;04:00;" in Path("out/stops.csv").read_text("utf-8")


def test_the_terminal_gets_no_control_codes(nasty, capsys):
    show_result(nasty)
    out = capsys.readouterr().out
    assert "[bold]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("name", tara.plots.__all__)
def test_each_plot_draws_on_the_axes_given(nasty, name):
    ax = Figure().add_subplot()
    assert getattr(tara.plots, name)(nasty, ax) is ax
    assert ax.has_data()


def test_missed_windows_have_reasons():
    orders = [
        Order("dawn", "X", 30, 0, 5),
        Order("next", "X", 30, 5, 6),
        Order("eve", "X", 60, 21, 23),
        Order("night", "X", 30, 22, 22),
    ]
    result = tara.run(simple_scenario(orders, trucks=[tara.TruckType(count=1)]), rounds=1)
    days = itineraries(result)
    reasons = reasons_for_misses(result, days)
    visits = {v.order.name: v for v in days[0].visits}
    assert [visit.remark for visit in visits.values()] == [
        "1 h 00 min late",
        "1 h 00 min late",
        "",
        "deferred, 8 h 00 min late",
    ]
    assert "could not finish before 06:00" in reasons["dawn"]
    assert "serves dawn first" in reasons["next"]


def test_clock_times():
    scenario = simple_scenario([])
    assert [clock(scenario, t) for t in (9.9999, 24, 29.5)] == ["10:00", "24:00", "05:30+1"]


def test_a_failed_write_leaves_the_old_file_and_no_draft():
    Path("plan").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(Path("plan")) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"plan": "old"}
