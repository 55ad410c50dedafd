"""Plans that come late, against a clock that the test moves."""

from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from serving import new_order
from support import stops_of

import tara
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.model.plan import Stop, Trip, TruckDay
from tara.service.days.intake import sent_as_json
from tara.service.days.served_day import Progress, Published, ServedDay
from tara.service.days.store import Origin, Store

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
    day = loading_at_8_on("T-1", RunningDay(SCENARIO))
    published = Published(day=day, document="", progress=Progress())
    with closing(Store(Path("data"))) as store:
        store.add_day(origin, {}, plan="", progress={})
        yield ServedDay(origin, None, published, store)


@pytest.mark.parametrize(("now", "truck"), [(7.9, "T-2"), (8.1, "T-1")])
async def test_a_plan_is_taken_only_until_a_trip_that_it_moves_has_begun(served, now, truck):
    found = loading_at_8_on("T-2", served.published.day.at(7.0))
    set_clock(served, now)
    assert await served.adopt(found, "search") == (truck == "T-2")
    assert [day.truck for day in served.published.day.plan.trucks] == [truck]


async def test_a_plan_from_before_an_event_is_dropped(served):
    set_clock(served, 7.0)
    found = loading_at_8_on("T-2", served.published.day.at(7.0))
    await served.receive(partial(sent_as_json, new_order("B")))
    assert not await served.adopt(found, "search")
    assert stops_of(served.published.day.plan).keys() == {"A", "B"}
