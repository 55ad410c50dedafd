from dataclasses import replace

from support import simple_scenario

import tara
from tara import Event, Order, Traffic, TruckType
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.road import Habits, Road
from tara.service.demo import reports_between

ORDERS = [Order(name, "X", 15, 7 + k, 8 + k) for k, name in enumerate("ABC")]
SCENARIO = simple_scenario(ORDERS, trucks=[TruckType(count=1)])


def driven(road, day, until):
    """As the demo does it, with a look every six minutes."""
    while day.now < until:
        later = day.at(day.now + 0.1)
        day = later.after(*reports_between(road, day, later))
    return day


def morning(habits):
    plan = tara.run(SCENARIO, simulate=True).plan
    return Road(Draws(Traffic(), 1), habits), RunningDay.of(SCENARIO, "reported").adopt(plan)


def outcomes(day):
    return [f"{event.order} {event.event}" for event in day.events if event.is_report]


def test_each_stop_is_reported_once_and_again_if_that_is_undone():
    road, day = morning(Habits())
    day = driven(road, day, 12)
    assert outcomes(day) == ["A done", "B done", "C done"]
    day = driven(road, day.after(Event("undo", undoes="#3")), 13)
    assert outcomes(day)[3:] == ["C done"] and not day.overdue


def test_a_forgotten_report_comes_late_with_its_own_time():
    habits = Habits(forgets=1, forgotten_for=0.6)
    prompt, late = (driven(*morning(h), 12) for h in (replace(habits, forgets=0), habits))
    assert [event.at for event in late.events] == [event.at for event in prompt.events]
    assert all(entry.heard - entry.at >= 0.6 for entry in late.heard.values())


def test_an_order_that_failed_gets_its_second_visit():
    road, day = morning(Habits(fails=1))
    day = driven(road, day, 12)
    assert outcomes(day) == ["A failed", "B failed", "C failed"]
    day = day.after(Event("order", order="B", earliest=15, latest=16))
    day = day.adopt(tara.run(day.rest.scenario, simulate=True).plan)
    assert outcomes(driven(road, day, 17))[3:] == ["B done"]
