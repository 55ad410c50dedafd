import json
import pickle

import pytest
from support import simple_scenario

import tara
from tara import Event, Order
from tara.coordinator.model.steps import VISITS
from tara.files.plans.plan_file import day_from_document, plan_json

SCENARIO = simple_scenario([Order("A", "X", 5, 8, 9), Order("B", "X", 5, 10, 11)])


def visits(day):
    """Each with the id of its report."""
    steps = (step for workday in day.workdays.values() for step in workday.steps)
    reports = day.state.facts.reports
    return {str(step.visit): reports.get(step.visit) for step in steps if step.kind in VISITS}


def after(*events):
    return tara.replay(SCENARIO, events, progress="reported", rounds=10)


FAILS = Event("failed", 8.5, order="A", earliest=12, latest=13, id="first")
FAILS_AGAIN = Event("failed", 12.5, order="A", earliest=15, latest=16, id="second")
DONE = Event("done", 15.5, order="A", id="third")


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([], {"A#1": None}),
        ([FAILS], {"A#1": "first", "A#2": None}),
        ([FAILS, FAILS_AGAIN, DONE], {"A#1": "first", "A#2": "second", "A#3": "third"}),
        ([FAILS, DONE, FAILS_AGAIN], {"A#1": "first", "A#2": "second", "A#3": "third"}),
        ([FAILS, Event("undo", 8.6, undoes="first")], {"A#1": None}),
    ],
)
def test_each_attempt_is_a_visit_of_its_own_also_once_stored(events, expected):
    result = after(*events)
    document = json.loads(json.dumps(plan_json(result)))
    reopened = day_from_document(document, SCENARIO)
    assert visits(result.day) == visits(reopened) == expected | {"B#1": None}
    stops = (stop for day in document["trucks"] for trip in day["trips"] for stop in trip["stops"])
    assert {stop["visit"] for stop in stops} == {max(expected), "B#1"}
    assert pickle.loads(pickle.dumps(result)).plan == result.plan
