"""What a replan decides is free. What it keeps, what it reports and what it refuses are not."""

import csv
import json
import pickle
from pathlib import Path

import pytest

import tara
from tara import Event

# Replanned after each row of events.csv, with `--progress reported`, and last at 10:35.
# E failed and was delivered at the second attempt, J failed for good, and K's cancel was undone.
REPLANNED, STORED_AT = "replanned/plan.json", 10 + 35 / 60
MORNING = "morning/plan.json"


def stops_of(plan):
    return {
        stop.order: (truck.truck, stop.completion, stop.reported)
        for truck in plan.trucks
        for trip in truck.trips
        for stop in trip.stops
    }


def reported(plan):
    stops = stops_of(plan).items()
    return {order: (truck, round(time * 60)) for order, (truck, time, said) in stops if said}


REPORTED = {"A": ("Cold", 464), "B": ("Cold", 537), "F": ("Van", 546), "E": ("Van", 582)}


def assert_valid(result, *events):
    found = tara.check("day", result, *events)
    assert found.broken == ()
    assert found.total_cost == pytest.approx(result.plan.total_cost)


@pytest.mark.parametrize("plan", [REPLANNED, "replanned/stops.csv"])
@pytest.mark.parametrize("events", [(), ("events.csv",)])
def test_a_plan_with_a_journal_checks_clean(stored, plan, events):
    found = tara.check("day", plan, *events)
    assert found.broken == ()
    if plan == REPLANNED:  # a stop list holds whole minutes
        for measure in "msd", "distance", "trucking_cost", "window_cost", "total_cost":
            assert getattr(found, measure) == pytest.approx(stored(REPLANNED)[measure])


def test_a_plan_with_a_journal_opens_whole(stored, assert_holds, assert_same_stops):
    day, released = tara.Day("day", REPLANNED), stored(REPLANNED)
    assert (day.now, list(day.overdue)) == (pytest.approx(STORED_AT), [])
    assert reported(day.plan) == reported(pickle.loads(pickle.dumps(day.plan))) == REPORTED
    tara.save(day.result, "out")
    plan = stored("out/plan.json")
    assert_same_stops(plan, released)
    assert_holds(plan["trucks"], [{"breaks": truck["breaks"]} for truck in released["trucks"]])
    assert_holds(plan, {key: released[key] for key in ("distance", "total_cost", "orders")})
    kept = "at", "progress", "cancelled", "events"
    assert_holds(plan["day"], {key: released["day"][key] for key in kept})
    assert plan["day"]["format"] >= released["day"]["format"] == 2
    assert tara.Day("day", "out/plan.json").plan == day.plan

    def rows(folder):
        table = csv.DictReader(Path(folder, "stops.csv").read_text("utf-8-sig").splitlines())
        return {row["order"]: row for row in table}  # of an order's rows, the last

    ours, theirs = rows("out"), rows("replanned")
    assert ours["A"].keys() >= theirs["A"].keys()
    for order in stops_of(day.plan):
        columns = "truck", "completion", "progress", "gate"
        assert_holds(ours[order], {column: theirs[order][column] for column in columns})


def test_a_plan_with_a_journal_goes_on_with_its_reports_unchanged(
    command, stored, assert_holds, assert_reports_kept
):
    with Path("events.csv").open("a") as events:
        events.write("off,10:50,cancel,Rush,,,,,,,,,\n")
    done = command(f"replan day {REPLANNED} --at 11:00 --events events.csv --json")
    assert done.returncode == 0, done.stderr
    later, known = json.loads(done.stdout), stored(REPLANNED)["day"]["events"]
    assert_reports_kept(later, stored(REPLANNED))
    assert_holds(later["day"]["events"], [*known, {"event": "cancel", "order": "Rush"}])
    assert (later["day"]["progress"], list(later["day"]["cancelled"])) == ("reported", ["Rush"])
    assert {entry["order"] for entry in later["unserved"]} >= {"J", "L"}
    Path("later.json").write_text(done.stdout)
    assert command("check day later.json --events events.csv").returncode == 0


def test_a_stored_report_can_be_undone_or_corrected():
    day = tara.Day("day", REPLANNED)
    result = day.take(Event("done", 9.1 + 2 / 60, order="F", truck="Van"))
    assert reported(result.plan) == REPORTED | {"F": ("Van", 548)}
    result = day.take(Event("undo", undoes="e2"))
    assert reported(result.plan).keys() == {"A", "B", "F"}
    before = day.plan
    with pytest.raises(tara.InputError):
        day.take(Event("undo", undoes="nothing"))
    assert day.plan == before


def test_the_same_events_give_the_same_past():
    result = tara.replan(
        "day", MORNING, STORED_AT, "events.csv", simulate=True, progress="reported"
    )
    assert reported(result.plan) == REPORTED
    assert {"K", "Rush"} <= stops_of(result.plan).keys()
    assert {entry.order for entry in result.plan.unserved} >= {"J", "L"}
    assert_valid(result, "events.csv")


def test_an_undo_brings_the_old_plan_back_if_nothing_was_driven():
    day = tara.Day("day", MORNING)
    told = {order: stop[:2] for order, stop in stops_of(day.take(at=5).plan).items()}
    assert "D" not in stops_of(day.take(Event("cancel", order="D", id="slip")).plan)
    result = day.take(Event("undo", undoes="slip"))
    assert stops_of(result.plan).keys() == told.keys()
    for order, (truck, completion, _) in stops_of(result.plan).items():
        assert (truck, completion) == (told[order][0], pytest.approx(told[order][1]))
    assert_valid(result)


def test_a_silent_truck_is_overdue_and_its_stop_still_to_do():
    day = tara.Day("day", MORNING, progress="reported", overdue_minutes=10)
    result = day.take(Event("done", 7.85, order="E"), at=8)
    assert list(day.overdue) == ["Cold"]
    assert reported(result.plan) == {"E": ("Van", 471)}
    assert stops_of(result.plan)["A"][1] >= 8
