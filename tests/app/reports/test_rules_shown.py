"""A day with every rule and a plan worked out by hand, as each kind of output shows it."""

import csv
import io
import re
from dataclasses import replace
from html import unescape

import pytest
from matplotlib.figure import Figure

import tara
from tara import Order
from tara.api.plans import starting_from
from tara.cli.show import show_result
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.site import Rules
from tara.planning.stages import result_of
from tara.reports.findings.attention import orders_to_look_at
from tara.reports.findings.headlines import headline
from tara.reports.findings.summary import hour_parts, key_figures
from tara.reports.page import report_page, sheet_page
from tara.reports.reading.itinerary import itineraries
from tara.reports.sheets.stop_list import stop_list

NOTES = {"phone": "+34 600 1", "Status": "<b>ring</b>"}
DAY = tara.Scenario(
    orders=[
        Order("a", "X", 10, 8, 9, unloading=0.5, weight=1200, needs="cold", notes=NOTES),
        Order("b", "X", 5, unloading=0.5, weight=300.5, volume=2),
        Order("c", "Y", 5, 11, 12, unloading=0.5, ready=11),
        Order("d", "Y", 5, unloading=1),
        Order("e", "X", 5, skip_cost=40),
    ],
    travel=tara.Travel(
        ["D", "X", "Y", "East", "Yard"], points=[(0, 0), (60, 0), (0, 60), (0, 90), (30, 60)]
    ),
    depot="D",
    trucks=[
        tara.TruckType(
            "Reefer", 1, 20, 4, 1, 50, has="cold", starts=6, ends=18, hour_cost=10, finish="Yard"
        ),
        tara.TruckType("Van", 2, 20, 4, 1, depot="East", finish="last stop"),
    ],
    site=tara.Site(loading=0.5, setup=0.25),
    rules=Rules(window_for="start"),
)
TRUCKS = (
    TruckDay(
        "Reefer-1",
        (
            Trip((Stop("a", 8, 8.5), Stop("b", 8.5, 9)), loads=6.25),
            Trip((Stop("c", 12.75, 13.25),), loads=11),
        ),
    ),
    TruckDay("Van-1", (Trip((Stop("d", 5.25, 6.25),), loads=4),)),
)


@pytest.fixture(scope="module")
def result():
    skipped = Unserved("e", "skipped, at a cost of 40")
    return starting_from(DAY, tara.Plan(*[0.0] * 7, trucks=TRUCKS, unserved=(skipped,)))


def text_of(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page[page.index("<body>") :])).split())


def test_the_plan_by_hand_is_valid(result):
    assert tara.check(DAY, result.plan).broken == ()


def test_the_figures_of_the_trade(result):
    figures = {f.label: (f.value, f.detail) for f in key_figures(result, itineraries(result))}
    assert figures == {
        "Orders on time": ("3 of 5", "1 late, 1 skipped"),
        "Trucks used": ("2 of 3", "3 trips"),
        "Hours on duty": ("9.8", "driving 4.0, loading 1.5, at stops 3.2, waiting 1.0"),
        "Distance (miles)": ("240.0", ""),
        "Total cost": (
            "480.0",
            "driving 240.0, wages 75.0, trucks 50.0, missed windows 75.0, skipped orders 40.0",
        ),
    }
    assert headline(result) == "3 of 5 orders are on time. 1 is late, by 45 min. 1 is skipped."


def test_orders_to_look_at_give_the_moment_that_the_window_bounds(result):
    late, skipped = orders_to_look_at(result, itineraries(result))
    assert (late.order, late.window, late.time) == ("c", "11:00 to 12:00", "12:45")
    assert late.reason.startswith(
        "it is ready at 11:00, so even a truck of its own could not start"
    )
    assert (skipped.state, skipped.reason) == ("skipped", "skipped, at a cost of 40")


def test_the_stop_list_adds_columns_after_the_released_ones(result):
    header, *rows = csv.reader(io.StringIO(stop_list(result).decode("utf-8-sig")))
    assert ",".join(header) == (
        "truck,trip,stop,order,location,pallets,leave_depot,start,completion,earliest,latest,"
        "status,minutes_off,reason,load_at,arrive,back,depot,weight,volume,skip_cost,"
        "phone,Status (note)"
    )
    assert ",".join(rows[0]) == (
        "Reefer-1,1,1,a,X,10,06:45,08:00,08:30,08:00,09:00,on time,0,,06:15,07:45,10:00,D,1200,0,,"
        "'+34 600 1,<b>ring</b>"
    )
    assert rows[3][14:18] == ["04:00", "05:00", "06:15", "East"]
    assert (rows[4][0], rows[4][11], rows[4][20]) == ("", "skipped", "40")


def test_the_terminal(result, capsys):
    show_result(result)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert (
        "Reefer-1 D 1 06:15 06:45 a X 10 1,200 0 08:00 08:30 08:00 to 09:00 "
        "phone: +34 600 1; Status: <b>ring</b>"
    ) in lines
    assert "2 11:00 11:30 c Y 5 0 0 12:45 13:15 11:00 to 12:00 13:45 at Yard 45 min late" in lines
    assert "e skipped, at a cost of 40" in lines


def test_notes_give_way_on_a_narrow_terminal(result, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    show_result(result)
    out = capsys.readouterr().out
    assert ("+34 600 1" in out, "notes do not fit" in out) == (False, True)


def test_a_sheet_as_a_page_of_its_own(result):
    text = text_of(sheet_page(result, "Reefer-1"))
    for words in (
        "06:15 to 13:45 · 2 trips · 3 orders · 210 miles · 7 h 30 min on duty",
        "Shift 06:00 to 18:00",
        "15 pallets, weight 1,500.5, volume 2",
        "08:00 to 08:30 arrive 07:45 a · X phone: +34 600 1 Status: <b>ring</b>",
        "08:30 to 09:00 b · X",
        "10:00 Back at D",
        "13:45 The day ends at Yard",
    ):
        assert words in text
    assert "Van-1" not in text
    assert "has no trip" in sheet_page(result, "Van-2")
    with pytest.raises(tara.InputError, match="unknown truck 'Van-3'"):
        sheet_page(result, "Van-3")


def test_the_timeline_tells_each_activity_apart(result):
    ax = tara.plots.timeline(result, Figure().add_subplot())
    spans = {
        shapes.get_label(): [tuple(path.vertices[:2, 0]) for path in shapes.get_paths()]
        for shapes in ax.collections
    }
    assert spans == {
        "shift": [(6, 18)],
        "loading": [(6.25, 6.75), (11, 11.5), (4, 4.5)],
        "driving": [(6.75, 7.75), (9, 10), (11.5, 12.5), (13.25, 13.75), (4.5, 5)],
        "setting up": [(7.75, 8), (12.5, 12.75), (5, 5.25)],
        "unloading": [(8, 8.5), (8.5, 9), (5.25, 6.25)],
        "late": [(12.75, 13.25)],
        "waiting": [(10, 11)],
    }


def test_the_map_has_a_legend_and_ties_each_name_to_its_place(result):
    ax = tara.plots.route_map(result, Figure().add_subplot())
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert legend >= {"depot", "end of a day", "left out", "late or early", "Reefer-1", "Van-1"}
    places = dict(zip(DAY.travel.locations, map(tuple, DAY.travel.points), strict=True))
    assert {label.get_text(): label.xy for label in ax.texts} == places


def test_a_given_plan_has_no_swarm_section_and_orders_to_look_at_come_first(result):
    page = report_page(result)
    sections = re.findall(r'<h2 id="(\w+)"', page)
    assert (sections, "swarm" in page.lower()) == (
        ["attention", "timeline", "map", "sheets"],
        False,
    )


@pytest.fixture(scope="module")
def running(result):
    morning = RunningDay.of(DAY).adopt(result.plan)
    day = morning.after(
        Event("breakdown", 4.75, truck="Van-1"),
        Event("delay", 7, truck="Reefer-1", hours=1.5),
        Event("cancel", 7.5, order="b"),
        Event("order", 9, order="rush", location="X", pallets=1),
        Event("order", 9, order="c", pallets=4),
    )
    return result_of(day.at(10.5), morning)


def test_a_running_days_sheets_tell_what_is_done_and_what_stays_on_board(running):
    reefer, van = (text_of(sheet_page(running, truck)) for truck in ("Reefer-1", "Van-1"))
    assert "As of 10:30. Held up from 07:00 to 08:30" in reefer
    assert "09:30 to 10:00 assumed done a · X" in reefer
    assert "Back at D Cancelled, do not unload b" in reefer
    assert reefer.count("loaded") == 1  # the second trip is yet to load
    assert "Broken down since 04:45" in van
    assert "04:45 Broke down Not delivered on this trip d" in van


def test_a_running_days_timeline_has_now_and_the_pauses(running):
    ax = tara.plots.timeline(running, Figure().add_subplot())
    bars = {shapes.get_label(): shapes.get_paths()[0].vertices[:2, 0] for shapes in ax.collections}
    assert list(bars["held up"]) == [7, 8.5]
    assert list(bars["broken down"]) == [4.75, ax.get_xlim()[1]]
    assert [line.get_xdata()[0] for line in ax.lines if line.get_label() == "now, 10:30"] == [10.5]
    assert hour_parts(itineraries(running))["held up"] == 1.5


def test_a_running_day_names_its_events_as_reasons(running, capsys):
    concerns = {c.order: c.reason for c in orders_to_look_at(running, itineraries(running))}
    assert concerns["a"] == "its truck is held up from 07:00 to 08:30"
    assert concerns["b"] == "cancelled at 07:30"
    show_result(running)
    out = " ".join(capsys.readouterr().out.split())
    for words in (
        "09:00 order rush came in 09:00 order c was changed",
        "At 10:30: 1 done (1 assumed), 1 to load.",
        "Van-1 East 1 04:00 04:30 04:45 broke down no delivery",
    ):
        assert words in out
    rows = csv.DictReader(io.StringIO(stop_list(running).decode("utf-8-sig")))
    states = {row["order"]: (row["status"], row["progress"]) for row in rows}
    assert (states["a"], states["b"]) == (("late", "done"), ("cancelled", ""))


def test_a_plan_without_loading_times_loads_as_late_as_it_can(result):
    def without(day):
        return replace(day, trips=tuple(replace(trip, loads=None) for trip in day.trips))

    old = replace(result, plan=replace(result.plan, trucks=tuple(map(without, TRUCKS))))
    assert [tour.loads for day in itineraries(old) for tour in day.tours] == [6.25, 11, 4]


def test_a_break_is_on_the_sheet_in_its_place_and_in_the_hours():
    result = tara.run("vans", simulate=True, rounds=2)
    day = next(day for day in itineraries(result) if day.tours[0].breaks)
    kinds = [kind for kind, _ in day.tours[0].entries]
    assert kinds.count("break") == 1
    assert ">Break<" in sheet_page(result, day.truck)
    parts = hour_parts([day])
    assert (parts["break"], sum(parts.values())) == pytest.approx((0.75, day.hours))
