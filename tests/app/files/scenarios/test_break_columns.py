"""Breaks as people type them into a table of trucks."""

import json
from pathlib import Path

import pytest
from table_support import fault, load

import tara
from tara import Break
from tara.files.events_file import events_from_records

ORDERS = "order,location,pallets\nA,X,1\n"
LUNCH = Break(0.75, 11.5, 13.5)


def with_trucks(headers, cells, format=3):
    Path("trucks.csv").write_text(f"truck,shift,{headers}\nV1,07:00-18:00,{cells}\n")
    return f'format = {format}\ntrucks = "trucks.csv"\n'


@pytest.mark.parametrize(
    ("headers", "cells", "breaks"),
    [
        ("lunch", "45 min between 11:30 and 13:30", [LUNCH]),
        ("Lunch", "11:30-13:30 (45 min)", [LUNCH]),
        ("Lunch (45 min)", "11:30-13:30", [LUNCH]),
        ("lunch,lunch length (min)", "11:30-13:30,45", [LUNCH]),
        ("break from,break to,break length", "11:30,13:30,0:45", [LUNCH]),
        ("lunch", "12:00-12:30", [Break(0.5, 12, 12)]),
        ("breaks", "15 min at 9:30; 1 h at 13:00", [Break(0.25, 9.5, 9.5), Break(1, 13, 13)]),
        ("lunch", "none", []),
        ("lunch", "", []),
    ],
)
def test_breaks(headers, cells, breaks):
    assert list(load(ORDERS, more=with_trucks(headers, cells)).trucks[0].breaks) == breaks


def test_a_rest_and_unpaid_breaks():
    [van] = load(ORDERS, more=with_trucks("max driving,rest,paid breaks", "4.5 h,45 min,no")).trucks
    assert (van.max_driving, van.rest, van.paid_breaks) == (4.5, 0.75, False)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("19:00-19:30", "shift"), ("45 min", "when the break may begin"), ("soon", "is not a break")],
)
def test_a_break_that_cannot_be_is_refused_with_its_place(cell, cause):
    message = fault(ORDERS, more=with_trucks("lunch", cell))
    assert "row 2, column 'lunch'" in message
    assert cause in message


def test_format_2_keeps_its_plan():
    day = load(ORDERS, more=with_trucks("lunch", "12:00-12:30", format=2))
    assert day.trucks[0].breaks == ()
    assert any("'lunch' went unread" in warning for warning in day.warnings)


def test_a_hired_vans_lunch_is_kept_in_the_days_plan():
    scenario = load(ORDERS, more="format = 2")
    hired = {"event": "truck", "at": 5, "truck": "H", "lunch": "45 min between 11:30 and 13:30"}
    result = tara.Day(scenario).take(*events_from_records([hired], scenario))
    tara.save(result, "out")
    assert json.loads(Path("out/plan.json").read_text())["day"]["events"][0]["truck"] == "H"
    again = tara.replan(scenario, "out/plan.json", at=6, simulate=True)
    assert again.scenario.fleet["H"].breaks == (LUNCH,)
