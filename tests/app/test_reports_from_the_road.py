"""Drivers' reports on a line: one truck is to complete A at 09:00, B at 11:00 and C at 13:00."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support import DATA, stops_of

import tara
from tara import Event

LINE = DATA / "cases" / "line-day"


@pytest.fixture(scope="module")
def morning():
    return tara.run(LINE, iterations=300, workers=1, simulate=True)


@pytest.fixture
def day(morning):
    return tara.Day(LINE, morning, progress="reported", rounds=3)


def replanned(morning, events, at, **more):
    return tara.replan(LINE, morning, at, events, simulate=True, rounds=3, **more)


def times(plan):
    return {order: round(stop.completion, 2) for order, stop in stops_of(plan).items()}


def trucks(plan):
    return {s.order: day.truck for day in plan.trucks for t in day.trips for s in t.stops}


def confirmed(plan):
    return {order for order, stop in stops_of(plan).items() if stop.reported}


def test_a_stop_that_nobody_reports_slides_and_its_truck_is_flagged(day):
    assert times(day.plan) == {"A": 9, "B": 11, "C": 13}
    day.take(at=9.2)
    assert (times(day.plan)["A"], day.overdue) == (9.2, ())
    day.take(at=10.5)
    assert (times(day.plan), day.overdue) == ({"A": 10.5, "B": 11.7, "C": 13}, ("T-1",))
    assert (confirmed(day.plan), tara.check(LINE, day.result).broken) == (set(), ())


def test_a_late_report_keeps_its_time_and_a_second_corrects_it(day):
    day.take(at=10.5)
    day.take(Event("done", 9.1, order="A"))
    assert (times(day.plan), day.now, day.overdue) == ({"A": 9.1, "B": 11, "C": 13}, 10.5, ())
    day.take(Event("done", 9.3, order="A"))
    assert (times(day.plan)["A"], confirmed(day.plan)) == (9.3, {"A"})
    day.take(Event("failed", 9.25, order="A", reason="shut"))
    assert [(u.order, u.reason) for u in day.plan.unserved] == [("A", "failed at 09:15: shut")]
    assert tara.check(LINE, day.result).broken == ()


def test_a_failed_stop_with_a_window_is_tried_again_without_reloading(day):
    day.take(Event("failed", 9, order="A", earliest=15, latest=16))
    ((trip,),) = (truck.trips for truck in day.plan.trucks)
    assert [stop.order for stop in trip.stops] == ["B", "C", "A"]
    assert (15 <= times(day.plan)["A"] <= 16, day.plan.distance) == (True, 300)
    assert tara.check(LINE, day.result).distance == 300


@pytest.mark.parametrize("undone_at", [9.7, 9.9, 10.5, 11.5])
@pytest.mark.parametrize("mistake", [{"event": "cancel", "order": "B"}, {"event": "breakdown"}])
def test_an_undone_mistake_leaves_the_order_on_its_truck(day, mistake, undone_at):
    day.take(Event("done", 9, order="A"), Event(**mistake, at=9.7, truck="T-1", id="slip"))
    day.take(Event("undo", undone_at, undoes="slip"))
    ((trip,),) = (truck.trips for truck in day.plan.trucks)
    assert (trucks(day.plan), trip.loads) == (dict.fromkeys("ABC", "T-1"), pytest.approx(7.8))
    assert times(day.plan)["B"] >= undone_at
    assert undone_at > 10 or times(day.plan) == {"A": 9, "B": 11, "C": 13}
    assert tara.check(LINE, day.result).broken == ()


def test_what_another_truck_has_delivered_since_stays(day):
    day.take(Event("done", 9, order="A"), Event("breakdown", 9.5, truck="T-1", id=1))
    day.take(Event("done", 11, order="B"))
    day.take(Event("undo", 11.1, undoes=1))
    assert trucks(day.plan) == {"A": "T-1", "B": "T-2", "C": "T-1"}


def test_an_undo_needs_an_event_and_cannot_take_a_delivery_away(day):
    with pytest.raises(tara.InputError, match="no earlier event has the id 'x'"):
        day.take(Event("undo", undoes="x"))
    day.take(Event("order", 7, order="D", location="West", id="new"), Event("done", 15, order="D"))
    with pytest.raises(tara.InputError, match="has since reported order D; undo '#2' first"):
        day.take(Event("undo", undoes="new"))


def test_a_broken_trucks_load_is_not_loaded_before_it_is_back(day):
    day.take(Event("done", 9, order="A"), Event("breakdown", 9.5, truck="T-1", ready=12))
    assert day.plan.trucks[1].trips[0].loads == pytest.approx(12)
    assert tara.check(LINE, day.result).broken == ()
    later = [Event("done", 9, order="A"), Event("breakdown", 9.5, truck="T-1", ready=13)]
    assert "while it is on board T-1" in tara.check(LINE, day.result, later).broken[0]


def test_silence_gives_orders_that_are_not_loaded_to_another_truck():
    orders = [tara.Order("A", "North", 50, 9, 9.5), tara.Order("B", "East", 50, 13.5, 14)]
    scenario = tara.load(LINE)
    scenario = tara.Scenario(
        orders=orders, travel=scenario.travel, depot="Depot",
        trucks=[tara.TruckType(count=2, fixed_cost=10)],
    )  # fmt: skip
    day = tara.Day(scenario, progress="reported", iterations=200, workers=1, rounds=3)
    assert len(day.plan.trucks) == 1
    day.take(at=11.25)
    assert len(day.plan.trucks) == 2
    assert times(day.plan)["B"] <= 14


def test_a_hired_van_and_a_longer_shift(cli, morning):
    tara.save(morning, "morning")
    Path("events.csv").write_text(
        "at,event,truck,capacity,ends,order,location,pallets,latest\n"
        "08:00,truck,T-2,,09:00,,,,\n08:00,truck,Hired,80,18:00,,,,\n"
        "08:00,order,Hired,,,BIG,West,70,13:00\n08:00,order,T-2,,,LATE,West,1,20:00\n"
        "08:30,truck,T-2,,22:00,,,,\n"
    )
    for at, out, served in (("08:00", "eight", {}), ("08:30", "later", {"LATE": "T-2"})):
        plan = "morning" if out == "eight" else "eight"
        words = f"{plan}/plan.json", "--at", at, "--events", "events.csv", "--out", out
        assert cli("replan", LINE, *words, "--simulate", "--rounds", 3)[0] == 0
        days = json.loads(Path(out, "plan.json").read_text())["trucks"]
        on = {s["order"]: d["truck"] for d in days for t in d["trips"] for s in t["stops"]}
        assert on == dict.fromkeys("ABC", "T-1") | {"BIG": "Hired"} | served
    assert cli("check", LINE, "later/plan.json", "--events", "events.csv")[0] == 0
    Path("more.csv").write_text("at,event,truck,hours\n09:00,delay,hired,1\n")
    assert cli("replan", LINE, "later/plan.json", "--at", 9, "--events", "more.csv")[0] == 0


def test_a_bare_delay_is_questioned_and_a_report_ends_it(morning):
    result = replanned(morning, LINE / "delay-45.csv", 11)
    assert times(result.plan) == {"A": 9, "B": 11, "C": 13}
    assert any("write 45 min" in warning for warning in result.warnings)
    assert tara.check(LINE, result).broken == ()


def test_notes_of_the_old_place_are_marked(morning):
    order = replanned(morning, LINE / "new-place.csv", "09:40").scenario.by_name["C"]
    assert order.notes == (("address", "(for its old place, South) 3 South Road"),)


def test_a_stop_out_of_sequence(morning):
    result = replanned(morning, LINE / "out-of-sequence.csv", 9.5, progress="reported")
    assert (confirmed(result.plan), tara.check(LINE, result).broken) == ({"C"}, ())
    assert times(result.plan)["A"] > 9.5
    result = replanned(morning, LINE / "out-of-sequence.csv", 9.5)
    (rule,) = tara.check(LINE, result).broken
    assert rule.startswith("order C is reported done at 09:30, which is impossible: from order A")
    assert rule in result.warnings


@pytest.mark.parametrize("progress", ["planned", "reported"])
def test_a_report_from_before_the_depot_opens_is_kept_and_flagged(morning, progress):
    result = replanned(morning, LINE / "before-loading.csv", 5, progress=progress)
    (rule,) = tara.check(LINE, result).broken
    assert (times(result.plan)["A"], "impossible" in rule) == (5, True)


def test_an_order_that_was_never_confirmed_can_be_cancelled(morning):
    result = replanned(morning, LINE / "never-confirmed.csv", "09:40", progress="reported")
    assert (result.changes.cancelled, tara.check(LINE, result).broken) == (("A",), ())
    with pytest.raises(tara.InputError, match=r"assumed.*send failed"):
        replanned(morning, LINE / "never-confirmed.csv", "09:40")


def test_a_delivery_of_a_cancelled_order_is_believed_and_flagged(day):
    day.take(Event("cancel", 8.5, order="A"), Event("done", 9, order="A"))
    assert tara.check(LINE, day.result).broken == (
        "order A is reported done at 09:00, but was cancelled at 08:30",
    )
    assert (confirmed(day.plan), day.result.day.cancelled) == ({"A"}, ())


def test_a_replay_reads_reports_that_came_late_and_were_undone(cli):
    Path("events.csv").write_text(
        "id,at,event,order,reason,undoes\n1,11:05,done,B,,\n2,09:05,done,A,,\n"
        "3,11:10,done,C,,\n4,11:11,undo,,,3\n5,13:00,failed,C,no money,\n"
    )
    words = "--progress", "reported", "--iterations", 300, "--rounds", 3, "--out", "out"
    assert cli("replay", LINE, "events.csv", *words)[0] == 0
    plan = json.loads(Path("out/plan.json").read_text())
    stops = [s for truck in plan["trucks"] for trip in truck["trips"] for s in trip["stops"]]
    assert [(stop["order"], stop["reported"]) for stop in stops] == [("A", True), ("B", True)]
    assert plan["unserved"] == [{"order": "C", "reason": "failed at 13:00: no money"}]
    assert cli("check", LINE, "out/plan.json", "--events", "events.csv")[0] == 0


@pytest.mark.parametrize(("done", "start", "early"), [(9.05, 9, 0), (9.4, 9.2, 0), (8.9, 8.7, 0.3)])
def test_a_quick_unloading_is_not_taken_for_an_early_start(done, start, early):
    scenario = replace(tara.load(LINE), rules=tara.Rules(window_for="start"))
    result = tara.Day(scenario, progress="reported", rounds=20).take(Event("done", done, order="A"))
    assert stops_of(result.plan)["A"].start == pytest.approx(start)
    assert result.changes.early.get("A", 0) == pytest.approx(early)
    for judged in (result.plan, tara.check(scenario, result)):
        assert judged.earliness == pytest.approx(early, abs=0.005)
