"""Random days are driven. The reports then come late, twice, in any order, and among mistakes."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest
from support import random_scenario, with_rules

import tara
from tara import Event
from tara.coordinator.day.journal import in_force
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.steps import VISITS, Kind
from tara.files.plans.plan_file import day_from_document, plan_json
from tara.planning.stages import repaired, result_of


def true_reports(rng, plan):
    """Each truck falls further behind as its day goes on, and fails at some stops."""
    for day in plan.trucks:
        behind = 0.0
        for stop in (stop for trip in day.trips for stop in trip.stops):
            behind += rng.choice([0.01, 0.1, 0.6])
            kind = "failed" if rng.random() < 0.15 else "done"
            yield Event(kind, stop.completion + behind, order=stop.order, truck=day.truck)


def mistake(rng, day, id):
    order, truck = rng.choice(day.morning.orders).name, rng.choice(list(day.scenario.fleet))
    kind = rng.choice(["done", "failed", "cancel", "breakdown", "delay"])
    subject = {"truck": truck, "hours": 2} if kind in ("breakdown", "delay") else {"order": order}
    return Event(kind, id=id, **subject)


def as_heard(rng, reports):
    twice = [*reports, *(report for report in reports if rng.random() < 0.3)]
    heard = [(report.at + rng.choice([0, 0.02, 0.5, 3]), report) for report in twice]
    return sorted(heard, key=lambda pair: pair[0])


def assert_accounted_for(day):
    stops = [s.order for truck in day.plan.trucks for trip in truck.trips for s in trip.stops]
    listed = [entry.order for entry in day.plan.unserved]
    assert Counter([*stops, *listed, *day.cancelled]) == Counter(day.morning.by_name.keys())


def facts(day):
    return {
        (step.orders[0], "done" if step.kind is Kind.UNLOAD else "failed", step.end, truck)
        for truck, workday in day.workdays.items()
        for step in workday.steps
        if step.reported and step.kind in VISITS
    }


def play(seed):
    rng, morning = random.Random(seed), random_scenario(seed, orders=14)
    morning = with_rules(morning, seed) if seed % 3 else morning
    plan = tara.run(morning, simulate=True, rounds=3).plan
    day, undone = RunningDay.of(morning, "reported").adopt(plan), 0
    reports, open_mistakes = list(true_reports(rng, plan)), []
    for number, (time, report) in enumerate(as_heard(rng, reports)):
        day = repaired(day.at(time)) if rng.random() < 0.5 else day.at(time)
        day = repaired(day.after(report))
        if rng.random() < 0.3:
            try:
                day = repaired(day.after(mistake(rng, day, f"slip {number}")))
                open_mistakes.append(f"slip {number}")
            except tara.InputError:
                pass
        assert_accounted_for(day)
        if open_mistakes and rng.random() < 0.5:
            day = repaired(day.after(Event("undo", undoes=open_mistakes.pop(0))))
            undone += 1
        if rng.random() < 0.15:  # as after a kill
            day = day_from_document(json.loads(json.dumps(plan_json(result_of(day)))), morning)
    day = repaired(day.after(*(Event("undo", undoes=id) for id in open_mistakes)))
    assert_accounted_for(day)
    assert facts(day) == {(e.order, e.event, e.at, e.truck) for e in reports}
    failed = {u.order for u in day.plan.unserved if u.reason.startswith("failed")}
    assert failed == {report.order for report in reports if report.event == "failed"}
    assert tara.check(morning, result_of(day)).broken == ()
    folded = replace(day, fold=RunningDay.of(morning, "reported").fold.over(in_force(day.journal)))
    assert folded.plan.total_cost == pytest.approx(day.plan.total_cost)
    return Counter(reports=len(reports), undone=undone)


def test_the_facts_come_out_the_same():
    assert sum(map(play, range(80)), Counter()) >= Counter(reports=330, undone=50)
