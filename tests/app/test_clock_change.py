"""Days on which the clocks change."""

import csv
import datetime
import json
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import tara
from tara.coordinator.model.clock import Clock, midnight
from tara.files.events_file import events_from_records, parse_time, read_events
from tara.reports.wording import clock, window_text

SPRING, AUTUMN = "2026-03-29", "2026-10-25"  # in Paris, from 02:00 to 03:00, and back
SCENARIO = """format = 2
orders = "orders.csv"
travel = "travel.csv"
depot = "Depot"
{date}
[site]
opens = "{opens}"
closes = "{closes}"
[rules]
windows = "hard"
window_for = "start"
[reading]
{zone}
[[trucks]]
name = "Van"
count = 2
fixed_cost = 100
{truck}
"""


def day(*windows, date=None, zone="Europe/Paris", opens="00:00", closes="22:00", truck=""):
    """Each window is of an order at A or B in turn, which are 55 minutes apart."""
    rows = "".join(f"{k + 1},{'AB'[k % 2]},5,{ends},10\n" for k, ends in enumerate(windows))
    Path("orders.csv").write_text(f"order,location,pallets,earliest,latest,unloading (min)\n{rows}")
    Path("travel.csv").write_text("minutes,Depot,A,B\nDepot,0\nA,30,0\nB,30,55,0\n")
    lines = {
        "date": f"date = {date}" if date else "",
        "zone": f'time_zone = "{zone}"' if zone else "",
    }
    Path("scenario.toml").write_text(
        SCENARIO.format(opens=opens, closes=closes, truck=truck, **lines)
    )
    return tara.load(".")


def stops():
    with Path("out/stops.csv").open(encoding="utf-8-sig") as file:
        return {row["order"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("zone", "date"),
    [
        ("Europe/Paris", SPRING),
        ("Europe/Paris", "2026-10-24"),
        ("Europe/Paris", "2026-03-30"),
        ("Australia/Lord_Howe", "2026-04-05"),  # by half an hour
        ("America/Santiago", "2026-09-06"),  # has no midnight
        ("America/Santiago", "2026-04-04"),  # back to 23:00
        ("America/Havana", "2026-11-01"),  # has two midnights
    ],
)
def test_the_clock_shows_what_the_zone_does_and_reads_it_back(zone, date):
    date = datetime.date.fromisoformat(date)
    day_clock, start = Clock.of(date, zone), midnight(date, zone)
    for hours in (quarter / 4 for quarter in range(4 * 48)):
        wall = datetime.datetime.fromtimestamp(start.timestamp() + 3600 * hours, ZoneInfo(zone))
        shown = 24 * (wall.date() - date).days + wall.hour + wall.minute / 60
        assert (day_clock.shown(hours), day_clock.is_again(hours)) == (shown, wall.fold)
        assert day_clock.hours(shown, again=wall.fold) == hours


def test_the_skipped_hour_is_no_time_to_drive_in(cli):
    first, second = "T00:40:00Z", "T01:00:00Z"
    windows = f"{SPRING}{first},{SPRING}T00:45:00Z", f"{SPRING}{second},{SPRING}T01:15:00Z"
    day(*windows, opens="22:00", closes="06:00")
    assert cli("run", ".", "--out", "out")[0] == 0
    plan = json.loads(Path("out/plan.json").read_text())
    assert (len(plan["trucks"]), round(plan["total_cost"])) == (2, 258)
    assert [stops()["2"][key] for key in ("leave_depot", "start")] == ["25:30", "27:00"]
    assert "03:00 to 03:10" in Path("out/report.html").read_text()
    assert cli("check", ".", "out/stops.csv")[0] == cli("check", ".", "out/plan.json")[0] == 0


def test_the_repeated_hour_is_time_to_drive_in_and_its_stop_list_reads_back(cli):
    scenario = day(f"{AUTUMN}T02:20+02:00,{AUTUMN}T00:20Z", "02:30 again,02:30 again")
    assert not scenario.warnings
    assert cli("run", ".", "--out", "out", "--trucks", 1)[0] == 0
    assert [(row["truck"], row["start"]) for row in stops().values()] == [
        ("Van-1", "02:20"),
        ("Van-1", "02:30 again"),
    ]
    assert cli("check", ".", "out/stops.csv")[0] == 0
    Path("out/stops.csv").write_text(Path("out/stops.csv").read_text().replace(" again", ""))
    assert cli("check", ".", "out/stops.csv")[0] != 0


@pytest.mark.parametrize(
    ("date", "written", "hours", "shown", "warning"),
    [
        (SPRING, "01:00,04:00", (1, 3), "01:00 to 04:00", None),
        (SPRING, "02:30,04:00", (2, 3), "03:00 to 04:00", "03:00 stands for 02:30 (order 1)"),
        (SPRING, ",", (0, 23), "any time", None),
        (SPRING, "08:00,", (7, 23), "08:00 to 24:00", None),
        (AUTUMN, "02:30,04:00", (2.5, 5), "02:30 to 04:00", "the first is taken of 02:30"),
        (AUTUMN, "02:15 again,02:45", (3.25, 3.75), "02:15 again to 02:45 again", None),
        (AUTUMN, f"{AUTUMN}T00:45Z,{AUTUMN}T01:15Z", (2.75, 3.25), "02:45 to 02:15 again", None),
        (AUTUMN, ",23:00", (0, 24), "by 23:00", None),
        (AUTUMN, ",", (0, 25), "any time", None),
        ("2026-07-01", "02:30,04:00", (2.5, 4), "02:30 to 04:00", None),
    ],
)
def test_a_window_is_read_in_real_hours_and_shown_by_the_clock(
    date, written, hours, shown, warning
):
    scenario = day(written, date=date)
    (order,) = scenario.orders
    window = scenario.stated_window(order)
    assert (window.earliest, window.latest) == pytest.approx(hours)
    assert window_text(scenario, order) == shown
    assert [warning in text for text in scenario.warnings] == ([True] if warning else [])


def test_a_window_in_one_cell_may_end_at_the_second_of_two_times():
    day(date=AUTUMN)
    Path("orders.csv").write_text("order,location,pallets,window\n1,A,5,02:45 to 02:15 again\n")
    (order,) = tara.load(".").orders
    assert (order.earliest, order.latest) == (2.75, 3.25)


def test_shifts_and_the_depots_hours_follow_the_clock_and_durations_do_not():
    truck = 'starts = "01:00"\nends = "09:00"\nmax_hours = 8'
    scenario = day(",", date=AUTUMN, opens="01:00", closes="23:30", truck=truck)
    (kind,) = scenario.trucks
    assert (kind.starts, kind.ends, kind.max_hours) == (1, 10, 8)
    assert (scenario.site.opens, scenario.site.closes) == (1, 24.5)
    assert [clock(scenario, time) for time in (0.1, 24.5, 26)] == ["00:06", "23:30", "01:00+1"]
    always_open = day(",", date=SPRING, closes="24:00").site
    assert always_open.closes - always_open.opens == 24


def test_a_reason_names_the_time_on_the_clock():
    plan = tara.run(day("05:00,05:10", date=SPRING, opens="05:00"), simulate=True).plan
    assert plan.unserved[0].reason.endswith("closes at 05:10")


def test_events_are_read_in_real_hours():
    scenario = day("08:00,09:00", date=AUTUMN)
    Path("events.csv").write_text(
        "at,event,order,location,pallets,earliest,latest,ready,truck,hours\n"
        "02:50,delay,,,,,,,Van-1,1:00\n"
        f"{AUTUMN}T01:10Z,order,N,B,1,10:00,,05:00,,\n"
        "02:20 again,order,1,,,,11:00,,,\n"
    )
    delay, new, changed = read_events("events.csv", scenario)
    assert [60 * event.at for event in (delay, new, changed)] == pytest.approx([170, 190, 200])
    assert (delay.hours, changed.values) == (1, {"latest": 12})
    assert [new.values[key] for key in ("earliest", "latest", "ready")] == [11, 25, 6]
    assert [parse_time(text, scenario) for text in ("02:30", "02:30 again", "10:00")] == [
        2.5,
        3.5,
        11,
    ]
    (numbers,) = events_from_records(
        [{"event": "order", "order": "1", "at": 3.5, "latest": 12}], scenario
    )
    assert (numbers.at, numbers.values["latest"]) == (3.5, 13)


def test_a_plan_made_with_no_zone_keeps_its_times_on_the_clock(cli):
    windows = "08:00,08:00", "14:00,"
    day(*windows, date=SPRING, zone=None)
    assert cli("run", ".", "--out", "morning")[0] == 0
    assert cli("replan", ".", "morning/plan.json", "--at", "09:00", "--out", "out")[0] == 0
    before = stops()
    day(*windows, date=SPRING)
    status, output, _ = cli("replan", ".", "out/plan.json", "--at", "09:30", "--out", "out")
    assert status == 0 and "no order changes" in output
    assert stops() == before


def test_a_refused_event_names_the_time_on_the_clock(cli):
    day("08:00,08:00", date=SPRING)
    assert cli("run", ".", "--out", "out")[0] == 0
    Path("events.csv").write_text("at,event,order\n09:00,cancel,1\n")
    status, _, errors = cli(
        "replan", ".", "out/plan.json", "--events", "events.csv", "--at", "09:00"
    )
    assert status == 2 and "at 08:00" in errors


def test_a_day_that_ends_before_the_change_has_the_plan_that_it_has_with_no_zone(cli):
    plans = []
    for zone in ("Europe/Paris", None):
        day("08:00,09:00", "10:00,", date="2026-03-28", zone=zone)
        plans.append(cli("run", ".", "--json")[1])
    assert plans[0] == plans[1] != ""
