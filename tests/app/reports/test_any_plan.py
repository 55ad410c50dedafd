"""What is shown agrees with the plan, whichever rules hold."""

import random
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import pairwise

import pytest
from support import random_scenario, stops_of, with_rules

import tara
from tara.cli.show import show_result
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.files.plans.stop_file import read_stop_list
from tara.planning.stages import result_of
from tara.reports.findings.attention import orders_to_look_at
from tara.reports.findings.summary import cost_parts, hour_parts
from tara.reports.page import sheet_page
from tara.reports.reading.itinerary import itineraries
from tara.reports.reading.punctuality import punctuality
from tara.reports.sheets.stop_list import stop_list

SEEDS = range(30)


def upset(result, seed):
    """The same day after random events, with no replanning. Those that cannot be are left out."""
    rng, scenario = random.Random(seed), result.scenario
    day = before = RunningDay.of(scenario).adopt(result.plan)
    trucks = [truck.truck for truck in result.plan.trucks] or list(scenario.fleet)
    for at in sorted(rng.uniform(3, 20) for _ in range(10)):
        kind = rng.choice(["cancel", "done", "delay", "breakdown", "repair"])
        if kind in ("cancel", "done"):
            event = Event(kind, at, order=rng.choice(scenario.orders).name)
        else:
            event = Event(kind, at, truck=rng.choice(trucks), hours=rng.uniform(0.1, 3))
        with suppress(tara.InputError):
            day = day.after(event)
    return result_of(day, before)


@cache
def planned(seed):
    return tara.run(with_rules(random_scenario(seed), seed), simulate=True, rounds=3)


def test_the_running_days_have_taken_events_of_every_kind():
    days = (upset(planned(seed), seed).day for seed in SEEDS)
    accepted = Counter(event.event for day in days for event in day.events)
    assert accepted >= Counter(cancel=35, done=14, delay=45, breakdown=35, repair=8)


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_figures_times_and_rows_agree_with_the_plan(seed, running, tmp_path, capsys):
    result = upset(planned(seed), seed) if running else planned(seed)
    scenario, plan, days = result.scenario, result.plan, itineraries(result)

    assert sum(day.distance for day in days) == pytest.approx(plan.distance)
    costs = cost_parts(result, days)
    assert sum(costs.values()) == pytest.approx(plan.total_cost)
    by_the_mile = sum(day.distance * day.kind.distance_cost for day in days)
    assert costs["driving"] == pytest.approx(by_the_mile, abs=1e-6)
    assert sum(hour_parts(days).values()) == pytest.approx(sum(day.hours for day in days))
    assert all(a.end <= b.start + 1e-6 for day in days for a, b in pairwise(day.steps))

    concerns = orders_to_look_at(result, days)
    live = [concern for concern in concerns if concern.state != "cancelled"]
    assert punctuality(scenario, plan).on_time + len(live) == len(scenario.orders)
    assert all(concern.reason for concern in concerns)

    (tmp_path / "stops.csv").write_bytes(stop_list(result))
    trucks, unserved = read_stop_list(tmp_path / "stops.csv", scenario)
    read = [stop.order for day in trucks for trip in day.trips for stop in trip.stops]
    assert (read, len(unserved)) == (list(stops_of(plan)), len(plan.unserved))

    show_result(result)
    assert set(capsys.readouterr().out.split()) >= scenario.by_name.keys()
    for day in days:
        assert sheet_page(result, day.truck).count('class="trip"') == len(day.tours)
