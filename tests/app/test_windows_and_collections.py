"""Several windows and collections in the check, in a running day, and in what people are shown."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from support import simple_scenario, stops_of

import tara
from tara import Event, Order, Rules, TruckType
from tara.coordinator.model.plan import Plan, Stop, Trip, TruckDay

SPLIT = [(8, 9), (14, 16)]
VAN = TruckType("V", 1, capacity=10, max_orders=9, max_weight=100)


def driven(orders, starts, **more):
    """The check of one trip with these starts."""
    day = simple_scenario(orders, trucks=[VAN], **more)
    stops = (Stop(o.name, at, at + day.unloading(o)) for o, at in zip(orders, starts, strict=True))
    trucks = (TruckDay("V-1", (Trip(tuple(stops)),)),)
    return tara.check(day, Plan(0, 0, 0, 0, 0, 0, 0, trucks, ()))


@pytest.mark.parametrize(
    ("start", "early", "late"), [(7, 1, 0), (9, 0, 0), (11, 0, 2), (13, 1, 0), (15, 0, 0)]
)
def test_deviation_is_to_the_nearest_window(start, early, late):
    found = driven([Order("A", "X", windows=SPLIT)], [start])
    assert (found.earliness, found.tardiness, found.broken) == (early, late, ())


def test_the_check_finds_a_stop_between_hard_windows():
    [rule] = driven([Order("A", "X", windows=SPLIT)], [12], rules=Rules("hard")).broken
    assert rule.endswith("at 12, outside its windows 8 to 9 and 14 to 16")


@pytest.mark.parametrize(
    ("delivery", "collection", "words"),
    [
        ({"pallets": 6}, {"collect": 6}, "12 pallets after order B; it holds 10"),
        ({"weight": 60}, {"collect_weight": 60}, "a weight of 120 after order B; it holds 100"),
    ],
)
def test_the_check_weighs_every_leg(delivery, collection, words):
    orders = [Order("A", "X", **delivery), Order("B", "X", **collection)]
    assert driven(orders, [8, 9]).broken == ()
    assert driven(orders[::-1], [8, 9]).broken == (f"V-1 trip 1 carries {words}",)


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ({"collect": 11}, "11 pallets to collect; the largest truck holds 10"),
        ({"collect_weight": 101}, "weight 101 to collect; no truck carries more than 100"),
        (
            {"windows": [(1, 2), (3, 4)]},
            "no truck can meet its hard windows, the last of which closes at 04:00",
        ),
        ({"windows": [(1, 2), (20, 21)]}, "no shift reaches it and returns by 18:00"),
    ],
)
def test_an_order_that_cannot_be_served_says_why(order, reason):
    trucks = [replace(VAN, ends=18)]
    day = simple_scenario([Order("A", "X", **order)], trucks=trucks, rules=Rules("hard"))
    assert tara.run(day, simulate=True).plan.unserved[0].reason == reason


@pytest.mark.parametrize("windows", [[(9, 8), (14, 16)], [8, 12], "8-12", [(8, "x")], [(-1, 2)]])
def test_windows_that_are_none_are_refused(windows):
    with pytest.raises(tara.InputError, match="order A: "):
        Order("A", "X", windows=windows)


def running(orders, **more):
    day = simple_scenario(orders, trucks=[VAN], rules=Rules("hard", "start"), **more)
    return tara.Day(replace(day, settings=tara.Settings(rounds=20)))


def starts_after(day, *events):
    for event in events:
        day.take(event)
    running_day = day.result.day
    assert tara.check(running_day.morning, day.result, running_day.events).broken == ()
    return {name: round(stop.start, 6) for name, stop in stops_of(day.plan).items()}


def test_a_delay_moves_an_order_on_board_to_its_next_window():
    day = running([Order("A", "X", 3, windows=SPLIT)])
    assert starts_after(day) == {"A": 8}
    assert starts_after(day, Event("delay", 7.5, truck="V-1", hours=2)) == {"A": 14}


@pytest.mark.parametrize(
    ("change", "windows"),
    [
        ({"earliest": 10}, [(14, 16)]),
        ({"earliest": 7}, [(7, 9), (14, 16)]),
        ({"latest": 15}, [(8, 9), (14, 15)]),
        ({"earliest": 10, "latest": 11}, [(10, 11)]),
        ({"windows": [(10, 11), (12, 13)]}, [(10, 11), (12, 13)]),
    ],
    ids=str,
)
def test_an_event_changes_several_windows(change, windows):
    day = running([Order("A", "X", 3, windows=SPLIT)])
    start = starts_after(day, Event("order", 5, order="A", **change))["A"]
    order = day.result.scenario.by_name["A"]
    assert list(order.windows or [(order.earliest, order.latest)]) == windows
    assert any(first <= start <= last for first, last in windows)


def test_a_failed_collection_is_tried_again_in_the_next_of_its_new_windows():
    day = running([Order("A", "X", collect=3, windows=SPLIT)])
    failed = Event("failed", 8.05, order="A", windows=[(6, 7), (12, 13)])
    assert starts_after(day, failed) == {"A": 12}


@pytest.mark.parametrize("kind", ["cancel", "failed"])
def test_goods_that_ride_back_leave_no_room_for_a_collection(kind):
    orders = [Order("A", "X", 8, 8, 9), Order("B", "X", 0, 10, 16, collect=8)]
    day = running(orders)
    assert len(day.plan.trucks[0].trips) == 1
    assert "B" not in starts_after(day, Event(kind, 8, order="A"))
    assert "B" in starts_after(day, Event("delay", 9, truck="V-1", hours=0.1))
    assert len(day.plan.trucks[0].trips) == 2


def test_an_edit_of_the_table_changes_a_stored_days_windows_and_collections():
    day = simple_scenario([Order("A", "X", 3, windows=SPLIT, collect=1)], trucks=[VAN])
    tara.save(tara.run(day, simulate=True), "out")
    edited = replace(day, orders=[Order("A", "X", 3, windows=[(8, 8.1), (12, 16)], collect=2)])
    result = tara.replan(edited, "out/plan.json", at=7.9)
    assert result.scenario.orders == edited.orders
    assert len(result.day.events) == 1


def test_the_sheet_and_the_stop_list_show_them():
    day = simple_scenario([Order("A", "X", 3, windows=[(1, 2), (14, 16)], collect=2)], trucks=[VAN])
    tara.save(tara.run(day, simulate=True), "out")
    [row] = csv.DictReader(Path("out/stops.csv").read_text("utf-8-sig").splitlines())
    shown = [row[key] for key in ("earliest", "latest", "windows", "collect", "status")]
    assert shown == ["14:00", "16:00", "01:00-02:00; 14:00-16:00", "2", "on time"]
    page = Path("out/report.html").read_text()
    for words in ("01:00 to 02:00 or 14:00 to 16:00", "3 pallets; collect 2 pallets"):
        assert words in page
    assert "With what was collected: 2 pallets" in page
    assert tara.check(day, "out/stops.csv").msd == 0
