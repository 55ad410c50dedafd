"""Random days with random events, some of which cannot be."""

import json
import random
from collections import Counter
from dataclasses import replace
from threading import Event as Flag

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import random_scenario, with_rules

import tara
from tara import Event
from tara.coordinator.day.folding.machine import advanced
from tara.coordinator.day.journal import in_force
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.happenings import Undo
from tara.coordinator.model.steps import Kind
from tara.files.plans.plan_file import day_from_document, plan_json
from tara.planning.stages import proposed, repaired, result_of, searched

KINDS = "new", "new", "new", "change", "cancel", "delay", "delay", "breakdown", "repair", "truck"
KINDS += "done", "done", "failed", "undo"


def random_event(rng, kind, day, at, number):
    scenario = day.scenario
    order = rng.choice([*scenario.by_name, *day.cancelled, "nobody"])
    place, opens = rng.choice(scenario.travel.locations), at + rng.randint(0, 16) / 2
    window = {"earliest": opens, "latest": opens + rng.choice([0, 2, 6])}
    if kind == "new":
        name = rng.choice([f"N{number}", f"N{number}", *day.cancelled[:1]])
        return Event("order", at, order=name, location=place, pallets=rng.choice([3, 20]), **window)
    if kind == "change":
        change = rng.choice([window, {"location": place}, {"pallets": 12}, {"ready": opens}])
        return Event("order", at, order=order, **change)
    if kind in ("cancel", "done", "failed"):
        again = rng.choice([window, {}])
        return Event(kind, at, order=rng.choice([order, *on_board(day)[:3] * 2]), **again)
    if kind == "undo":
        return Event(kind, at, undoes=f"#{rng.randint(1, len(day.events) + 1)}")
    truck = rng.choice([*day.workdays, *scenario.fleet][:4])
    if kind == "truck":
        change = rng.choice([{"ends": opens + 2}, {"capacity": 25}, {"hour_cost": 20}])
        return Event(kind, at, truck=rng.choice([truck, f"Hired{number}"]), **change)
    if kind == "breakdown":
        return Event(kind, at, truck=truck, ready=rng.choice([None, opens]))
    return Event(kind, at, truck=truck, hours=rng.choice([0.25, 1, 3]) if kind == "delay" else None)


def on_board(day):
    return [order for state in day.rest.scenario.truck_states.values() for order in state.on_board]


def committed(day):
    """What has been loaded, and what completed."""
    return {
        (truck, step.kind, step.start, step.orders)
        for truck, workday in day.workdays.items()
        for step in workday.steps[: workday.begun(day.now)]
        if step.kind is Kind.LOAD
        or (step.kind is Kind.UNLOAD and not day.state.is_unfinished(step))
    }


def assert_sound(morning, day, lied=False):
    """Once its events contradict each other, only its accounts need to be right."""
    plan = day.plan
    stops = [stop.order for truck in plan.trucks for trip in truck.trips for stop in trip.stops]
    undone = any(event.undoes for event in day.events)
    named = {*morning.by_name, *(event.order for event in day.events if event.order)}
    ever = {*morning.by_name, *day.scenario.by_name, *day.cancelled} if undone else named
    listed = [entry.order for entry in plan.unserved]
    assert Counter([*stops, *listed, *day.cancelled]) == Counter(ever)
    found = tara.check(morning, result_of(day), day.events)
    if lied:
        return
    assert [rule for rule in found.broken if " is reported " not in rule] == []  # at a random time
    for measure in ("distance", "trucking_cost", "tardiness", "total_cost"):
        assert getattr(found, measure) == pytest.approx(getattr(plan, measure), abs=1e-4)


def play(seed):
    """Asserts that the day stays sound, and counts the events of each kind that it accepted."""
    rng, accepted = random.Random(seed), Counter()
    morning = random_scenario(seed, orders=15)
    morning = with_rules(morning, seed) if seed % 4 else morning
    morning = replace(morning, settings=tara.Settings(iterations=50, workers=1, rounds=3))
    progress, lied = rng.choice(["planned", "reported"]), False
    day = RunningDay.of(morning, progress).adopt(tara.run(morning, simulate=True).plan)
    assert_sound(morning, day)
    at = rng.randint(0, 20) / 2
    for number in range(12):
        at += rng.choice([0, 0.25, 0.5, 1, 2.37])
        before = day = day.at(at)
        kind = rng.choice(KINDS)
        event = random_event(rng, kind, day, at, number)
        try:
            day = day.after(event)
        except tara.InputError:
            continue
        accepted[kind] += 1
        lied |= event.is_report and event.order not in on_board(before)
        lied |= any(e.id == event.undoes and isinstance(e.what, Undo) for e in day.journal)
        assert_sound(morning, day, lied)
        if not (event.is_report or event.undoes):  # which correct the record
            assert committed(day) == committed(before)
        before = day
        if rng.random() < 0.8:
            day = repaired(day)
        if rng.random() < 0.3:
            swarm = tara.run(day.rest.scenario, simulate=True, iterations=0)
            day = day.adopt(swarm.plan) if seed % 2 else proposed(day, swarm.plan)
        if rng.random() < 0.5:
            day, _ = searched(day, Flag())
        assert_sound(morning, day, lied)
        assert committed(day) == committed(before)
        for truck, state in before.rest.scenario.truck_states.items():
            assert day.rest.scenario.truck_states[truck].on_board == state.on_board
            others = (t for t in day.plan.trucks if t.truck != truck)
            elsewhere = {stop.order for t in others for trip in t.trips for stop in trip.stops}
            assert elsewhere.isdisjoint(state.on_board)
    stored = day_from_document(json.loads(json.dumps(plan_json(result_of(day)))), morning)
    assert (stored.plan, stored.now, stored.pauses) == (day.plan, day.now, day.pauses)
    for journal in (day.journal, stored.journal):  # the steps that are kept are only a cache
        folded = RunningDay.of(morning, progress).fold.over(in_force(journal)).state
        assert steps_of(advanced(folded, day.now)) == steps_of(day) == steps_of(stored)
    return accepted


def steps_of(day):
    return {truck: workday.steps for truck, workday in day.workdays.items() if workday.steps}


def assert_accepted(accepted, **least):
    """A day that refused every event would be sound too.

    Which events can be depends on the plans, so the floors leave room for other plans.
    """
    assert accepted >= Counter(least)


def test_every_order_is_accounted_for_no_rule_is_broken_and_the_past_stays():
    accepted = Counter()

    @settings(max_examples=100, derandomize=True)
    @example(2079)  # a breakdown follows a failure that came too soon
    @example(2105)  # a breakdown cuts a leg in a rush hour, during a rest
    @example(1186)  # the load of a broken truck is reported by another
    @given(st.integers(0, 10**6))
    def play_any(seed):
        accepted.update(play(seed))

    play_any()
    assert_accepted(
        accepted,
        new=180,
        change=30,
        cancel=40,
        done=90,
        failed=45,
        delay=100,
        breakdown=45,
        repair=5,
        truck=55,
        undo=35,
    )
