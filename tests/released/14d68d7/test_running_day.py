"""What a replan decides is free. What it keeps, what it reports and what it refuses are not."""

import csv
import json
from pathlib import Path

import pytest

import tara
from tara import Event

MORNING = "morning/plan.json"

# Replanned four times, and last at 13:45. Its past has events.csv, and the edits of `edited`.
REPLANNED, STORED_AT = "replanned/plan.json", 13.75
MEASURES = "msd", "earliness", "tardiness", "distance", "trucking_cost", "window_cost", "total_cost"


def stops_of(plan):
    return {
        stop.order: (truck.truck, stop.completion)
        for truck in plan.trucks
        for trip in truck.trips
        for stop in trip.stops
    }


def saved(result, folder):
    tara.save(result, folder)
    return json.loads(Path(folder, "plan.json").read_text())


def assert_valid(scenario, result, *events):
    found = tara.check(scenario, result, *events)
    assert found.broken == ()
    assert found.total_cost == pytest.approx(result.plan.total_cost)


def test_a_day_takes_events_and_says_what_changed():
    day = tara.Day("day", MORNING, move_cost=25)
    told, cost = stops_of(day.plan), day.plan.total_cost
    rush = Event("order", order="Rush", location="Hill", pallets=5, earliest=13, latest=18)
    huge = Event("order", order="Huge", location="Hill", pallets=99)
    events = Event("delay", 8.75, truck="Big", hours=3), Event("cancel", order="K"), rush, huge
    result = day.take(*events, at="09:00")
    changes, stops = result.changes, stops_of(result.plan)

    assert (day.now, day.plan, day.result) == (9, result.plan, result)
    assert (result.day.now, result.day.plan) == (9, result.plan)
    assert (changes.at, list(changes.cancelled)) == (9, ["K"])
    for listed in changes.events, result.day.events:
        found = [(event.event, event.at, event.order or event.truck) for event in listed]
        orders = [("order", 9, "Rush"), ("order", 9, "Huge")]
        assert found == [("delay", 8.75, "Big"), ("cancel", 9, "K"), *orders]
    assert [(move.order, move.told_truck) for move in changes.added] == [("Rush", None)]
    assert [entry.order for entry in changes.dropped] == ["Huge"]
    assert "D" in {move.order for move in changes.moved}
    for move in *changes.moved, *changes.added:
        assert (move.truck, move.completion) == stops[move.order]
        assert (move.told_truck, move.told_completion) == told.get(move.order, (None, None))
    assert changes.late["D"] > 0.5
    assert (changes.cost_before, changes.cost) == pytest.approx((cost, result.plan.total_cost))
    assert {"Rush", "Huge"} <= result.scenario.by_name.keys()
    assert_valid("day", result)


@pytest.mark.parametrize(
    "event",
    [
        Event("cancel", order="nobody"),
        Event("breakdown", truck="nobody"),
        Event("delay", 8, truck="Big", hours=1),
        Event("order", order="A", latest=12),
        Event("order", order="B", pallets=9),
    ],
    ids=["unknown order", "unknown truck", "in the past", "delivered", "more load on board"],
)
def test_an_event_that_cannot_be_changes_nothing(event):
    day = tara.Day("day", MORNING)
    before = day.take(at=9).plan
    with pytest.raises(tara.InputError):
        day.take(Event("cancel", order="K"), event)
    assert (day.now, day.plan) == (9, before)
    assert "K" in stops_of(day.take().plan)


def test_a_day_with_no_plan_starts_from_the_swarms(stored):
    assert tara.Day("day").plan.total_cost == pytest.approx(stored(MORNING)["total_cost"])


@pytest.mark.parametrize("search", [{}, {"iterations": 100, "workers": 1}])
def test_a_replay_is_valid_and_repeatable(search):
    events = [Event("cancel", 8, order="K"), Event("breakdown", 9.25, truck="Cold")]
    result = tara.replay("day", events, **search)
    assert result.plan == tara.replay("day", events, **search).plan
    assert {"A", "C", "D", "E", "F", "G", "H"} <= stops_of(result.plan).keys()
    assert {"I", "K"}.isdisjoint(stops_of(result.plan))
    assert_valid("day", result, events)


def test_a_morning_plan_is_replanned_with_the_events_so_far(stored, assert_past_kept):
    result = tara.replan("day", MORNING, "08:45", "events.csv")
    assert [event.event for event in result.changes.events] == [
        event["event"] for event in stored(REPLANNED)["day"]["events"][:5]
    ]
    assert stops_of(result.plan)["C"] == ("Big", pytest.approx(8 + 35 / 60))
    assert "B" not in stops_of(result.plan)
    assert_past_kept(saved(result, "out"), stored(MORNING), 7)
    assert_valid("day", result)


@pytest.mark.parametrize("plan", [REPLANNED, "replanned/stops.csv"])
@pytest.mark.parametrize("events", [(), ("events.csv",)])
def test_a_replanned_plan_checks_clean(stored, plan, events):
    found = tara.check("edited", plan, *events)
    assert found.broken == ()
    if plan == REPLANNED:  # a stop list holds whole minutes
        for measure in MEASURES:
            assert getattr(found, measure) == pytest.approx(stored(REPLANNED)[measure])


def test_a_replanned_plan_opens_whole(stored, assert_holds):
    day, released = tara.Day("edited", REPLANNED), stored(REPLANNED)
    assert day.now == STORED_AT
    plan = saved(day.result, "out")
    assert_holds(plan, {key: released[key] for key in (*MEASURES, "trucks", "orders")})
    assert [entry["order"] for entry in plan["unserved"]] == ["L"]
    assert_holds(plan["day"], {key: released["day"][key] for key in ("at", "cancelled", "events")})
    assert plan["day"]["format"] >= released["day"]["format"]
    assert {truck["truck"] for truck in plan["day"]["trucks"] if truck["steps"]} == {
        truck["truck"] for truck in released["trucks"]
    }

    def rows(folder):
        with Path(folder, "stops.csv").open(encoding="utf-8-sig") as table:
            return list(csv.DictReader(table))

    assert_holds(rows("out"), [{k: r[k] for k in r if k != "reason"} for r in rows("replanned")])


@pytest.mark.parametrize("search", ["", "--iterations 100 --workers 1"])
def test_a_replanned_plan_goes_on_with_its_past_unchanged(
    command, stored, assert_holds, assert_past_kept, search
):
    with Path("events.csv").open("a") as events:
        events.write("14:30,order,Late,East,2,17:00,19:00,,\n14:30,breakdown,,,,,,Van,\n")
        events.write("15:00,cancel,Late,,,,,,\n")
    earlier, path, since = stored(REPLANNED), REPLANNED, STORED_AT
    for at, added in (14.5, ["order", "breakdown"]), (15, ["cancel"]), (23, []):
        done = command(f"replan edited {path} --at {at} --events events.csv --out {at} {search}")
        assert done.returncode == 0, done.stderr
        path = f"{at}/plan.json"
        later, known = stored(path), earlier["day"]["events"]
        assert_past_kept(later, earlier, at)
        assert_past_kept(later, stored(REPLANNED), since)
        assert_holds(later["day"]["events"][: len(known)], known)
        assert [event["event"] for event in later["day"]["events"][len(known) :]] == added
        assert [entry["order"] for entry in later["unserved"]] == ["L"]
        assert command(f"check edited {path} --events events.csv").returncode == 0
        earlier = later
    assert set(later["day"]["cancelled"]) == {"B", "J", "Late"}


def test_a_further_edit_of_the_table_is_the_only_new_event():
    with Path("edited/orders.csv").open("a") as orders:
        orders.write("N,East,2,500,3,17:00,19:00,,,,,\n")
    result = tara.replan("edited", REPLANNED, 14, simulate=True)
    assert [(event.event, event.order) for event in result.changes.events] == [("order", "N")]
    assert_valid("edited", result)
