"""Events that are sent ahead make one day, whether it is served, replayed or taken by a `Day`."""

import random
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from serving import SMALL_DAY, Server, new_order, truck_by_order
from support import wait_until

import tara
from tara.roads.settings import RoadSettings
from tara.service.days.event_log import event_log
from tara.service.days.intake import sent_as_json
from tara.service.days.registry import Days
from tara.service.schemas import SwarmStatus
from tara.service.setup.options import DayOptions
from tara.service.storage.store import Store

FILES = {name: text.encode() for name, text in SMALL_DAY.items()}
# No proposal of a swarm is worth this, so it does not matter that the server here runs none.
SETTINGS = {"move_cost": 1e6, "rounds": 20}
SLIP = [
    {"id": "slip", "at": 10, "event": "breakdown", "truck": "T-1"},
    {"id": "undo", "at": 11, "event": "undo", "undoes": "slip"},
]


def random_records(seed):
    """In the sequence of their times. Each undo comes before its event, or after it."""
    rng, records = random.Random(seed), []
    for number, at in enumerate(rng.sample(range(12, 36), 6)):
        record = [
            {"event": "breakdown", "truck": "T-1"},
            {"event": "cancel", "order": rng.choice("AB")},
            {"event": "cancel", "order": rng.choice("CD")},
            {"event": "delay", "truck": "T-2", "hours": 0.5},
            new_order("E", latest=23),
            new_order("F", latest=23),
        ][number]
        records.append(record | {"id": f"e{number}", "at": at / 2})
        if rng.random() < 0.5:
            when = at / 2 + rng.choice([-0.75, 0.25, 1.25])
            records.append(
                {"id": f"u{number}", "at": when, "event": "undo", "undoes": f"e{number}"}
            )
    return sorted(records, key=lambda record: record["at"])


async def served_day(records, monkeypatch):
    """All are sent at 05:00. The day is opened anew from its folder before each one's time."""

    async def settle(name, day):
        return SimpleNamespace(plan=tara.Day(day.scenario).plan, status=SwarmStatus())

    def opened(hours):
        days = Days(store, swarms, None, timezone="UTC", improve=0, roads=RoadSettings())
        days.restore()
        days["day"].clock = SimpleNamespace(speed=1.0, hours=lambda _: hours)
        return days["day"]

    monkeypatch.setattr("tara.service.days.planner.Planner.start", lambda _: None)
    monkeypatch.setattr("tara.service.days.planner.Planner.on_events", lambda *_: None)
    monkeypatch.setattr("tara.service.setup.readers.Readers.read", lambda _, read, *a: read(*a))
    swarms = SimpleNamespace(settle=settle)
    with closing(Store(Path("data"))) as store:
        days = Days(store, swarms, None, timezone="UTC", improve=0, roads=RoadSettings())
        await days.start("day", FILES, DayOptions(clock="manual", settings=SETTINGS))
        await opened(5).receive(partial(sent_as_json, records))
        for record in records:
            await opened(record["at"]).catch_up()
        return opened(24).published.day


def outcome(day):
    day = day.at(48)
    events = [event.as_keywords() for event in day.events]
    return events, day.plan.trucks, {entry.order for entry in day.plan.unserved}, day.pauses


@pytest.mark.parametrize("records", [SLIP, *map(random_records, range(8))])
async def test_the_service_a_replay_and_a_day_agree(records, monkeypatch):
    served = await served_day(records, monkeypatch)
    events = [tara.Event(**record) for record in records]
    assert outcome(tara.replay(served.morning, events).day) == outcome(served)

    times = {event.id: event.at for event in events}
    early = [event for event in events if event.undoes and event.at < times[event.undoes]]
    called_off = {id for event in early for id in (event.id, event.undoes)}
    day, refused = tara.Day(served.morning), set()
    for event in events:
        if event.id not in called_off and event.undoes not in refused:
            try:
                day.take(event)
            except tara.InputError:
                refused.add(event.id)
    assert outcome(day.result.day)[1:] == outcome(served)[1:]
    assert {status.id for status in event_log(served) if status.state == "refused"} == refused


def test_events_wait_across_a_kill_while_the_clock_runs():
    def states():
        return [event["state"] for event in server.get("/days/d/events")]

    with Server(".") as server:
        server.put("warm").raise_for_status()  # so that no clock runs while the repair compiles
        server.post("warm", new_order("E")).raise_for_status()
        server.put("d", clock="wall", speed="3600", start="0").raise_for_status()
        server.post("d", new_order("E")).raise_for_status()
        soon = server.get("/days/d")["now"] + 3
        events = [
            {"event": "breakdown", "truck": "T-1", "at": soon},
            {"event": "undo", "undoes": "#2", "at": soon + 1},
            new_order("F", at=soon + 1),
            {"event": "undo", "undoes": "#4", "at": soon},
            {"event": "repair", "truck": "T-2", "at": soon},
        ]
        receipts = server.post("d", events).raise_for_status().json()["events"]
        assert {receipt["state"] for receipt in receipts} == {"waiting"}
        server.kill()
        server.start()
        wait_until(lambda: server.get("/days/d")["waiting"] == 0)
        assert states()[1:] == ["undone", "applied", "undone", "applied", "refused"]
        plan = server.get("/days/d/plan")
        assert [event["id"] for event in plan["day"]["events"]] == ["#1", "#2", "#3"]
        assert "F" not in truck_by_order(plan)
