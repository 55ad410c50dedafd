"""Random days with random events, some of which cannot be."""

import json
import random
from collections import Counter
from dataclasses import replace
from threading import Event as Flag

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_scenario, with_rules

import tara
from tara import Event, replanning
from tara.coordinator.day import vicinity
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.steps import Kind
from tara.files.plan_file import day_document, day_from_document
from tara.planning.stages import mended, offered, result_of, searched

KINDS = "new", "new", "new", "change", "cancel", "done", "delay", "delay", "breakdown", "repair"


def random_event(rng, day, at, number):
    scenario, kind = day.scenario, rng.choice(KINDS)
    order = rng.choice([*scenario.by_name, *day.cancelled, "nobody"])
    place, opens = rng.choice(scenario.travel.locations), at + rng.randint(0, 16) / 2
    window = {"earliest": opens, "latest": opens + rng.choice([0, 2, 6])}
    if kind == "new":
        name = rng.choice([f"N{number}", f"N{number}", *day.cancelled[:1]])
        return Event("order", at, order=name, location=place, pallets=rng.choice([3, 20]), **window)
    if kind == "change":
        change = rng.choice([window, {"location": place}, {"pallets": 12}, {"ready": opens}])
        return Event("order", at, order=order, **change)
    if kind in ("cancel", "done"):
        aboard = [o for state in day.rest.scenario.truck_states.values() for o in state.on_board]
        return Event(kind, at, order=rng.choice([order, *aboard[:2]]))
    truck = rng.choice([*day.workdays, *scenario.fleet][:4])
    return Event(kind, at, truck=truck, hours=rng.choice([0.25, 1, 3]) if kind == "delay" else None)


def committed(day):
    """What has been loaded, and what completed."""
    return {
        (truck, step.kind, step.start, step.orders)
        for truck, workday in day.workdays.items()
        for step in workday.steps[: workday.begun(day.now)]
        if step.kind is Kind.LOAD or (step.kind is Kind.UNLOAD and step.end <= day.now)
    }


def assert_sound(morning, day):
    plan = day.plan
    stops = [stop.order for truck in plan.trucks for trip in truck.trips for stop in trip.stops]
    ever = {*morning.by_name, *(event.order for event in day.events if event.order)}
    listed = [entry.order for entry in plan.unserved]
    assert Counter([*stops, *listed, *day.cancelled]) == Counter(ever)
    found = tara.check(morning, result_of(day), day.events)
    assert found.broken == ()
    for measure in ("distance", "trucking_cost", "tardiness", "total_cost"):
        assert getattr(found, measure) == pytest.approx(getattr(plan, measure), abs=1e-4)


def play(seed):
    rng = random.Random(seed)
    morning = random_scenario(seed, orders=15)
    morning = with_rules(morning, seed) if seed % 4 else morning
    morning = replace(morning, settings=tara.Settings(iterations=50, workers=1, rounds=3))
    day = RunningDay(morning).following(tara.run(morning, simulate=True).plan)
    assert_sound(morning, day)
    at = rng.randint(0, 20) / 2
    for number in range(12):
        at += rng.choice([0, 0.25, 0.5, 1, 2.37])
        before = day = day.at(at)
        event = random_event(rng, day, at, number)
        try:
            day = day.after(event)
        except tara.InputError:
            continue
        assert_sound(morning, day)
        if event.event != "done":  # which corrects the record
            assert committed(day) == committed(before)
        before = day
        if rng.random() < 0.8:
            day = mended(day)
        if rng.random() < 0.3:
            swarm = tara.run(day.rest.scenario, simulate=True, iterations=0)
            day = day.following(swarm.plan) if seed % 2 else offered(day, swarm.plan)
        if rng.random() < 0.5:
            day = searched(day, Flag())
        assert_sound(morning, day)
        assert committed(day) == committed(before)
        for truck, state in before.rest.scenario.truck_states.items():
            assert day.rest.scenario.truck_states[truck].on_board == state.on_board
            others = (t for t in day.plan.trucks if t.truck != truck)
            elsewhere = {stop.order for t in others for trip in t.trips for stop in trip.stops}
            assert elsewhere.isdisjoint(state.on_board)
    stored = day_from_document(json.loads(json.dumps(day_document(day))), morning)
    assert (stored.plan, stored.now, stored.pauses) == (day.plan, day.now, day.pauses)


def test_mending_among_the_nearest_trucks_alone_is_sound(monkeypatch):
    monkeypatch.setattr(replanning, "MANY_TRUCKS", 2)
    monkeypatch.setattr(vicinity, "FEW_TRUCKS", 1)
    monkeypatch.setattr(vicinity, "LEAST_FOR_AN_ORDER", 1)
    for seed in range(60):
        play(seed)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_every_order_is_accounted_for_no_rule_is_broken_and_the_past_stays(seed):
    play(seed)
