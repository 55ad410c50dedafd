"""Replanning and replaying, as a dispatcher and a program do it."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from support import simple_scenario, stops_of

import tara
from tara import Event, Order, TruckType
from tara.coordinator.model.plan import Stop, Trip, TruckDay

ORDERS = """order,location,pallets,earliest,latest
A,X,15,08:00,09:00
B,Y,15,11:00,12:00
C,X,15,15:00,16:00
"""


@pytest.fixture
def folder(cli):
    """One truck of two stops a trip: A and B load at about 07:00, and C at about 14:00."""
    Path("day").mkdir()
    Path("day/orders.csv").write_text(ORDERS)
    Path("day/travel.csv").write_text("location,D,X,Y\nD,0,1,1\nX,1,0,1\nY,1,1,0\n")
    Path("day/scenario.toml").write_text(
        'format = 2\norders = "orders.csv"\ntravel = "travel.csv"\ndepot = "D"\n'
        "[[trucks]]\ncount = 1\nmax_orders = 2\n"
    )
    assert cli("run", "day", "--simulate", "--out", "morning")[0] == 0
    return Path("day")


def trips(plan):
    days = (
        plan["trucks"] if isinstance(plan, dict) else json.loads(Path(plan).read_text())["trucks"]
    )
    return [[stop["order"] for stop in trip["stops"]] for day in days for trip in day["trips"]]


def two_trucks(**more):
    orders = [Order("A", "X", 30, 9, 9.5), Order("B", "X", 15, 12, 13)]
    scenario = simple_scenario(orders, trucks=[TruckType(count=2)], **more)
    trip = Trip((Stop("A", 8, 9), Stop("B", 12, 12.5)))
    return scenario, replace(
        tara.run(scenario, simulate=True).plan, trucks=(TruckDay("T-1", (trip,)),)
    )


def test_edits_of_the_table_count_as_events_and_a_replan_can_be_replanned(folder, cli):
    edited = ORDERS.replace("C,X,15,15:00,16:00\n", "R,Y,5,17:00,18:00\n")
    (folder / "orders.csv").write_text(edited)
    status, out, _ = cli("replan", "day", "morning/plan.json", "--at", "10:00", "--out", "ten")
    assert status == 0 and "R" in out
    assert trips("ten/plan.json") == [["A", "B"], ["R"]]
    assert json.loads(Path("ten/plan.json").read_text())["day"]["cancelled"] == ["C"]
    (folder / "orders.csv").write_text(edited.replace("17:00,18:00", "19:00,20:00"))
    assert cli("replan", "day", "ten/plan.json", "--at", "13:00", "--out", "one")[0] == 0
    last = json.loads(Path("one/plan.json").read_text())["trucks"][0]["trips"][1]["stops"][0]
    assert 19 <= last["completion"] <= 20
    assert cli("check", "day", "one/plan.json")[0] == 0


def test_a_file_of_events_may_be_given_again_with_more_rows(folder, cli):
    events = Path("events.csv")
    events.write_text("at,event,truck,hours\n09:30,delay,T-1,1\n14:00,delay,T-1,2\n")
    flags = "--events", events, "--simulate"
    _, _, said = cli("replan", "day", "morning/plan.json", "--at", "10:00", *flags, "--out", "ten")
    assert "1 event" in said
    assert cli("replan", "day", "ten/plan.json", "--at", "14:00", *flags, "--out", "two")[0] == 0
    assert len(json.loads(Path("two/plan.json").read_text())["day"]["events"]) == 2
    assert cli("check", "day", "two/plan.json", "--events", events)[0] == 0


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("10:00,delay,,T-9,1,", "unknown truck"),
        ("10:00,order,A,,,5", "order A was delivered"),
        ("10:00,cancel,Z,,,", "unknown order"),
        ("10:00,order,B,,,40", "is on board T-1"),
        ("10:00,repair,,T-1,,", "has not broken down"),
    ],
)
def test_an_event_that_cannot_be_is_refused_with_its_row(folder, cli, row, cause):
    Path("events.csv").write_text(f"at,event,order,truck,hours,pallets\n09:00,cancel,C,,,\n{row}\n")
    words = "morning/plan.json", "--at", "10:00", "--events", "events.csv", "--out", "morning"
    before = Path("morning/plan.json").read_text()
    status, _, said = cli("replan", "day", *words)
    assert status == 2 and "events.csv" in said and "row 3" in said and cause in said
    assert Path("morning/plan.json").read_text() == before


def test_a_day_does_not_go_back(folder, cli):
    cli("replan", "day", "morning/plan.json", "--at", "10:00", "--out", "ten")
    status, _, said = cli("replan", "day", "ten/plan.json", "--at", "09:00")
    assert status == 2 and "the day has reached 10:00" in said


def test_a_stop_list_edited_by_hand_is_a_plan(folder, cli):
    assert cli("check", "day", "morning/stops.csv")[0] == 0
    with Path("morning/stops.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    rows[1] |= {"trip": "2"}
    with Path("edited.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    status, out, _ = cli("replan", "day", "edited.csv", "--at", "09:00", "--json")
    assert (status, trips(json.loads(out))) == (0, [["A"], ["B", "C"]])


def test_a_replanned_stop_list_keeps_its_history(folder, cli):
    Path("events.csv").write_text("at,event,order,location,pallets\n09:00,order,R,Y,5\n")
    cli("replan", "day", "morning/plan.json", "--at", 9, "--events", "events.csv", "--out", "nine")
    assert cli("check", "day", "nine/stops.csv")[0] == 0
    stops = Path("nine/stops.csv")
    lines = stops.read_text("utf-8").splitlines(keepends=True)
    stops.write_text("".join([*lines[:3], lines[4], lines[3], *lines[5:]]), "utf-8")
    first, second = trips("nine/plan.json")
    status, out, _ = cli("replan", "day", stops, "--at", 10, "--move-cost", 10_000, "--json")
    assert (status, trips(json.loads(out))) == (0, [first, second[::-1]])


def test_a_delay_holds_up_the_unloading_and_what_follows():
    day = tara.Day(*two_trucks())
    changes = day.take(Event("delay", 8.5, truck="T-1", hours=4)).changes
    assert stops_of(day.plan) == {"A": Stop("A", 8, 13), "B": Stop("B", 13, 13.5)}
    assert changes.late == {"A": 3.5, "B": 0.5}


def test_after_a_breakdown_its_orders_are_loaded_anew():
    scenario, plan = two_trucks()
    day, event = tara.Day(scenario, plan), Event("breakdown", 7.5, truck="T-1")
    result = day.take(event)
    assert result.plan.trucks[0].trips == (Trip((), 7),)
    assert result.plan.trucks[1].trips[0].loads >= 7.5
    assert result.plan.distance == 30 + 120
    assert tara.check(scenario, result, [event]).broken == ()


def test_done_overrules_the_plan():
    day = tara.Day(*two_trucks())
    day.take(Event("done", 12.75, order="A"))
    assert stops_of(day.plan) == {"A": Stop("A", 11.75, 12.75), "B": Stop("B", 12.75, 13.25)}


def test_an_order_on_board_that_can_no_longer_be_served_is_listed():
    day = tara.Day(*two_trucks(rules=tara.Rules("hard")))
    (dropped,) = day.take(Event("delay", 10, truck="T-1", hours=4)).changes.dropped
    assert (dropped.order, dropped.reason) == (
        "B",
        "it rides back on T-1, as its window can no longer be kept",
    )


def test_a_refused_event_changes_nothing():
    day = tara.Day(*two_trucks())
    before = day.plan, day.now
    with pytest.raises(tara.InputError, match="unknown truck"):
        day.take(Event("cancel", 10, order="B"), Event("breakdown", 11, truck="T-7"))
    assert (day.plan, day.now) == before


def test_a_small_saving_upsets_nothing_unless_moves_are_free():
    trucks = [TruckType("dear", 1, distance_cost=0.6), TruckType("cheap", 1, distance_cost=0.5)]
    scenario = simple_scenario([Order("A", "X", 15, 15, 16)], trucks=trucks)
    plan = tara.run(scenario, simulate=True).plan
    trucks = [
        tara.replan(scenario, plan, 9, iterations=200, workers=1, **price).plan.trucks[0].truck
        for price in ({}, {"move_cost": 0})
    ]
    assert trucks == ["dear-1", "cheap-1"]


def test_the_check_sees_a_decision_that_used_a_later_event():
    scenario, plan = two_trucks()
    morning = replace(scenario, orders=scenario.orders[:1])
    order = {"order": "B", "location": "X", "pallets": 15, "earliest": 12, "latest": 13}
    assert tara.check(morning, plan, [Event("order", 7, **order)]).broken == ()
    assert tara.check(morning, plan, [Event("order", 7.5, **order)]).broken == (
        "T-1 trip 1 loads order B at 7, before it is known at 7.5",
    )


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (Event("cancel", 10, order="B"), "order B was cancelled at 10"),
        (Event("breakdown", 10, truck="T-1"), "goes on after the breakdown"),
        (Event("delay", 11, truck="T-1", hours=2), "order B"),
        (Event("done", 10, order="A"), "order A was done at 10"),
    ],
)
def test_the_check_sees_a_plan_that_ignores_an_event(event, words):
    assert any(words in rule for rule in tara.check(*two_trucks(), [event]).broken)


def test_the_plan_of_a_disturbed_swarm_is_checked_against_what_the_events_left():
    events = [Event("cancel", round=3, order="O001")]
    plan = tara.run("paper-24", events=events, simulate=True).plan
    assert tara.check("paper-24", plan, events).broken == ()
    assert tara.check("paper-24", plan).broken == ("order O001 is missing",)


def test_a_replay_repeats_and_passes_the_check(cli):
    assert cli("generate", "day", "--orders", 15, "--events", 8)[0] == 0
    words = "replay", "day", "day/events.csv", "--iterations", 200, "--rounds", 10, "--out"
    assert [cli(*words, name)[0] for name in ("first", "again")] == [0, 0]
    assert Path("first/plan.json").read_text() == Path("again/plan.json").read_text()
    assert cli("check", "day", "first/plan.json", "--events", "day/events.csv")[0] == 0


def test_with_waves_an_order_waits_for_company():
    scenario = simple_scenario([], site=tara.Site(wave=1), rules=tara.Rules("hard"))
    events = [
        Event("order", 5, order="patient", location="X", pallets=3, latest=12),
        Event("order", 8, order="urgent", location="X", pallets=3, latest=9.5),
    ]
    result = tara.replay(scenario, events, iterations=200, workers=1)
    ((trip,),) = (day.trips for day in result.plan.trucks)
    assert (trip.loads, len(trip.stops)) == (8, 2)
    assert tara.check(scenario, result, events).broken == ()
