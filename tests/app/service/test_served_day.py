"""Plans that come late, against a clock that the test moves."""

import math
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from serving import new_order
from support import stops_of

import tara
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import Stop, Trip, TruckDay
from tara.service.cores import Cores
from tara.service.days.intake import sent_as_json
from tara.service.days.planner import Planner
from tara.service.days.served_day import DayStanding, Published, ServedDay
from tara.service.setup.clocks import FastClock
from tara.service.storage.store import Origin, Store

SCENARIO = tara.Scenario(
    orders=[tara.Order("A", "North", 30, 9, 12)],
    travel=tara.Travel(["Depot", "North"], [[0, 1], [1, 0]]),
    depot="Depot",
)


def loading_at_8_on(truck, day):
    return day.with_future([TruckDay(truck, (Trip((Stop("A", 9.0, 10.0),), 8.0),))])


def set_clock(served, hours):
    served.clock = SimpleNamespace(speed=1.0, hours=lambda _: hours)


@pytest.fixture
def served():
    origin = Origin(name="monday", options={}, digest="", created=0.0)
    day = loading_at_8_on("T-1", RunningDay.of(SCENARIO))
    published = Published(day=day, document="", progress=DayStanding())
    with closing(Store(Path("data"))) as store:
        store.add_day(origin, {}, plan="", progress={})
        yield ServedDay(origin, None, published, store)


@pytest.mark.parametrize(("now", "truck"), [(7.9, "T-2"), (8.1, "T-1")])
async def test_a_plan_is_taken_only_until_a_trip_that_it_moves_has_begun(served, now, truck):
    made_from = served.published.day
    found = loading_at_8_on("T-2", made_from.at(7.0))
    set_clock(served, now)
    assert await served.adopt(made_from, found, "search") == (truck == "T-2")
    assert [day.truck for day in served.published.day.plan.trucks] == [truck]


async def test_a_plan_from_before_an_event_is_dropped(served):
    set_clock(served, 7.0)
    made_from = served.published.day
    found = loading_at_8_on("T-2", made_from.at(7.0))
    await served.receive(partial(sent_as_json, new_order("B")))
    assert not await served.adopt(made_from, found, "search")
    assert stops_of(served.published.day.plan).keys() == {"A", "B"}


async def test_a_new_order_is_not_loaded_before_a_search_could_move_it(served):
    set_clock(served, 7.0)
    searching = replace(SCENARIO, settings=tara.Settings(improve=7))
    served.published = replace(served.published, day=RunningDay.of(searching.with_orders([])))
    await served.receive(partial(sent_as_json, new_order("B")))
    assert served.published.day.plan.trucks[0].trips[0].loads >= 7.0 + 7 / 3600


async def test_each_wave_is_decided_before_it_loads_though_no_event_comes(served, monkeypatch):
    def search(day, stop):
        decided.append(math.ceil(day.now))
        return day, None

    decided = []
    monkeypatch.setattr("tara.service.days.desk.searched", search)
    monkeypatch.setattr("tara.service.cores.compile_search", lambda: None)
    monkeypatch.setattr("tara.planning.replanner.LEAD_SECONDS", [0.0])
    monkeypatch.setattr("tara.service.days.planner.LEAD_SECONDS", [0.0, 0.9])
    waves = replace(
        SCENARIO, orders=[], site=tara.Site(wave=1), settings=tara.Settings(iterations=1)
    )
    order = tara.Event("order", 6.0, order="A", location="North", earliest=9, latest=12)
    day = loading_at_8_on("T-1", RunningDay.of(waves).after(order))
    served.published = Published(day=day, document="", progress=DayStanding(settled=True))
    served.clock = FastClock(began=time.time(), start=6.0, speed=3600)
    await Planner(served, None, Cores())._plan()
    assert decided == [7, 8]
