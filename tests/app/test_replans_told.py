"""What a replan or a replay says of edited tables, corrected rows and events that come too late."""

from pathlib import Path

import pytest
from support import DATA, simple_scenario, stops_of

import tara
from tara import Event, Order

CASES = DATA / "cases"
LINE = CASES / "line-day"
QUICK = {"simulate": True, "rounds": 3}


def planned(case):
    tara.save(tara.run(case, iterations=300, workers=1, simulate=True), "morning")
    return "morning/plan.json"


@pytest.mark.parametrize("under_way", [False, True])
def test_changes_are_told_against_the_plan_that_was_given(under_way):
    case = CASES / "replan-hides-mending"
    plan = planned(case)
    if under_way:
        tara.save(tara.replan(case, plan, 9, **QUICK), "morning")
    changes = tara.replan(case / "edited.toml", plan, 9.5, **QUICK).changes
    assert [entry.order for entry in changes.dropped] == ["2"]
    assert (round(changes.cost_before, 1), round(changes.cost, 1)) == (67.7, 29.0)


def test_an_emptied_cell_frees_its_order_for_good():
    case = CASES / "emptied-cell-kept"
    plan, edited = planned(case), case / "edited.toml"
    for at in (8, 8.5):
        result = tara.replan(edited, plan, at, case / "events.csv", **QUICK)
        tara.save(result, "morning")
        assert ([d.truck for d in result.plan.trucks], result.plan.unserved) == (["T2"], ())
    assert (round(result.plan.total_cost, 1), result.changes.events) == (29.0, ())


def test_a_row_that_is_put_right_replaces_the_one_that_was_applied():
    plan, events = planned(LINE), Path("events.csv")
    rows = "at,event,order,location,pallets,truck,hours\n"
    rows += "08:00,order,D,West,{},,\n09:40,delay,,,,T-1,{}\n"
    replans = (10, 2, 4, 0), (10.1, 3, 2, 2), (10.2, 3, 2, 0), (10.3, 2, 2, 1)
    for at, pallets, hours, remarks in replans:
        events.write_text(rows.format(pallets, hours))
        result = tara.replan(LINE, plan, at, events, **QUICK)
        tara.save(result, "morning")
        assert sum("replaces" in warning for warning in result.warnings) == remarks
        assert result.scenario.by_name["D"].pallets == pallets
        assert [pause.end - pause.start for pause in result.day.pauses] == [pytest.approx(hours)]
        assert tara.check(LINE, plan, events).broken == ()


def test_a_replay_passes_over_what_its_own_plan_has_made_impossible():
    events = [Event("cancel", 10, order="A"), Event("cancel", 10.5, order="C")]
    result = tara.replay(LINE, events, rounds=20)
    assert stops_of(result.plan).keys() == {"A", "B"}
    assert any("passed over" in warning and "order A" in warning for warning in result.warnings)
    tara.save(result, "driven")
    assert tara.check(LINE, "driven/plan.json", events).broken == ()


def test_an_order_that_becomes_early_is_listed():
    van = tara.TruckType(count=1, ends=12)
    day = tara.Day(simple_scenario([Order("A", "X", 15, 9, 10)], trucks=[van]))
    changes = day.take(Event("order", 5, order="A", earliest=14, latest=15)).changes
    assert (changes.early, changes.late) == ({"A": pytest.approx(3)}, {})
