"""Odds as users meet them, planning for them, and simulated trucks on a drawn day."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support import random_scenario, simple_scenario, stops_of, with_rules

import tara
from tara import Event, Order, Traffic, TruckType
from tara.api.runs import make_job
from tara.coordinator.odds import odds
from tara.coordinator.odds.drawn_days import drawn_days
from tara.coordinator.odds.draws import Draws
from tara.planning.day_job import DayJob
from tara.reports.reading.itinerary import itineraries

CHANCE = Traffic(leg_spread=0.25, unloading_spread=0.3, truck_spread=0.1)
QUICK = {"simulate": True, "rounds": 20, "workers": 1}


@pytest.fixture(scope="module")
def city():
    day = tara.load("rush-hours")
    return day.with_orders(day.orders[:20])


def lowest(judged):
    return min(stop.on_time for stop in judged.stops.values())


@pytest.mark.parametrize("search", [{"iterations": 3000}, {}], ids=["search", "swarm"])
def test_every_order_gets_its_odds_on_fresh_days(city, search):
    if not search:  # the swarm aims at each window's opening, so only narrow ones are at risk
        city = city.with_orders([replace(o, earliest=o.latest - 0.1) for o in city.orders])
    assert lowest(tara.run(city, **QUICK, **search).odds) < 0.8
    result = tara.run(city, on_time=0.9, **QUICK, **search)
    assert (tara.check(city, result).broken, result.plan.unserved, result.warnings) == ((), (), ())
    other_days = replace(city, settings=tara.Settings(seed=77))
    assert lowest(tara.odds(other_days, result.plan)) >= 0.9


def test_an_orders_own_odds_win_and_the_law_can_be_replaced(city):
    heard = {}

    def at_once(feedback):
        heard[feedback.order] = feedback.target
        return feedback.delay - feedback.margin

    own = [replace(city.orders[0], on_time=0.99), replace(city.orders[1], on_time=0)]
    day = city.with_orders([*own, *city.orders[2:]])
    tara.run(day, on_time=0.8, margin_law=at_once, passes=1, **QUICK)
    assert [heard.get(order.name) for order in day.orders[:3]] == [0.99, None, 0.8]


@pytest.mark.parametrize(
    ("body", "line"), [("1 / 0", "line 2: return 1 / 0"), ("None", "line 1: def law(feedback):")]
)
def test_a_margin_law_that_fails_is_shown_its_line(city, body, line):
    Path("mine.py").write_text(f"def law(feedback):\n    return {body}\n")
    with pytest.raises(tara.RunError) as failure:
        tara.run(city, on_time=0.9, margin_law="mine.py:law", **QUICK)
    assert f"mine.py, {line}" in str(failure.value)


def test_no_pass_is_made_if_every_order_waives_its_odds(city):
    day = city.with_orders([replace(order, on_time=0) for order in city.orders])
    assert tara.run(day, on_time=0.9, **QUICK).margins is None


def test_an_order_that_cannot_reach_its_odds_is_named():
    day = simple_scenario([Order("A", "X", 0, 0, 5.05)], traffic=CHANCE)
    [warning] = tara.run(day, on_time=0.9, passes=3, **QUICK).warnings
    assert warning.startswith("order A is on time on 6")
    assert "no loading can be sooner than its 04:00" in warning


@pytest.mark.parametrize("seed", range(8))
def test_margins_keep_every_rule(seed):
    day = replace(with_rules(random_scenario(seed, orders=10), seed), traffic=CHANCE)
    result = tara.run(day, on_time=0.9, passes=3, iterations=150 * (seed % 2), **QUICK)
    assert tara.check(day, result).broken == ()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "rush-hours", "--on-time", "1.5"], "on_time"),
        (["run", "lone-order", "--on-time", "0.9"], "needs a spread"),
        (["replay", "rush-hours"], "or --drive SEED"),
        (["replay", "rush-hours", "--drive", "1", "--report-delay", "soon"], "no duration"),
    ],
)
def test_what_cannot_be_is_refused(cli, words, cause):
    status, _, err = cli(*words)
    assert (status, cause in err) == (2, True)


def test_the_plan_the_summary_and_the_report_have_the_odds(cli):
    out = cli("run", "rush-hours", "--on-time", 0.9, "--passes", 2, "--out", "out")[1]
    plan = json.loads(Path("out/plan.json").read_text())
    stops = [stop for day in plan["trucks"] for trip in day["trips"] for stop in trip["stops"]]
    share = sum(stop["odds"] for stop in stops) / len(stops)
    for text in (
        out,
        Path("out/report.html").read_text(),
        cli("check", "rush-hours", "out/plan.json")[1],
    ):
        assert f"{share:.1%} of orders are on time" in text
    assert "The margins" in Path("out/report.html").read_text()


def test_a_running_day_keeps_its_odds_through_an_event(city):
    day = tara.Day(city, on_time=0.9, iterations=1500, passes=8, rounds=5, workers=1)
    late = max(city.orders, key=lambda order: order.latest)
    result = day.take(Event("cancel", 6.0, order=late.name))
    assert lowest(result.odds) >= 0.87  # of 1,000 days


@pytest.mark.parametrize("delay", [0, 40])
def test_trucks_that_are_never_replanned_drive_the_day_of_that_seed(city, delay):
    city = replace(city, trucks=[replace(city.trucks[0], max_trips=1)])
    plan = tara.run(city, **QUICK).plan
    job = DayJob(make_job(city, {"report_delay": delay}), simulate=True)
    driven = stops_of(job.replay([], "reported", drive=3, replans=False, plan=plan).plan)
    draws = Draws(city.traffic, 3)
    for stop in (stop for truck in drawn_days(city, plan, draws) for stop in truck.stops):
        hours = city.unloading(city.by_name[stop.order]) * draws.unloading(stop.order)[0]
        assert driven[stop.order].completion == pytest.approx(stop.time[0] + hours)


def test_late_reports_do_nothing_to_trucks_that_are_never_replanned(city):
    city = replace(city, trucks=[replace(city.trucks[0], count=2, max_orders=4)])
    plan = tara.run(city, **QUICK).plan
    jobs = (DayJob(make_job(city, {"report_delay": delay}), simulate=True) for delay in (0, 60))
    days = (job.replay([], "reported", drive=3, replans=False, plan=plan) for job in jobs)
    prompt, late = ({o: s.completion for o, s in stops_of(day.plan).items()} for day in days)
    assert late == pytest.approx(prompt)


@pytest.mark.parametrize("seed", range(10))
def test_a_driven_day_reports_every_stop_once(seed):
    day = replace(with_rules(random_scenario(seed, orders=8), seed), traffic=CHANCE)
    truck = next(iter(day.fleet))
    events = [Event("delay", 7, truck=truck, hours=1), Event("breakdown", 11, truck=truck)]
    result = tara.replay(
        day, events[: seed % 3], drive=seed, report_delay=15 * (seed % 4), rounds=3
    )
    stops = stops_of(result.plan)
    reports = [event.order for event in result.day.events if event.event == "done"]
    assert sorted(reports) == sorted(stops)
    assert stops.keys() | {entry.order for entry in result.plan.unserved} == day.by_name.keys()


def test_a_simulated_driver_takes_lunch():
    van = TruckType("V", 1, max_orders=9, breaks=[tara.Break(1, 9, 9.5)])
    day = simple_scenario([Order("A", "X", 30, 9, 9), Order("B", "X", 30, 9, 12)], trucks=[van])
    day = replace(day, trucks=[replace(van, capacity=60)])
    assert stops_of(tara.replay(day, drive=1).plan)["B"].completion >= 11 - 1e-6


def test_a_simulated_driver_stops_on_the_road_for_a_break_that_is_due_and_for_a_rest():
    van = TruckType("V", 1, breaks=[tara.Break(0.5, 5, 5)], max_driving=3, rest=1)
    day = simple_scenario([Order("A", "X", 30, 0, 5)], hours=4, trucks=[van])
    (trip,) = tara.replay(day, drive=1, rounds=3).plan.trucks[0].trips
    assert trip.loads < 5 and trip.stops[0].reported
    assert trip.stops[0].start == pytest.approx(trip.loads + 4 + 0.5 + 1)


def test_the_road_study_has_a_row_for_each_delay_and_its_figure(city):
    sweep = {"method": ["replanned", "never replanned"], "report_delay": [0, 30], "rounds": 3}
    results = tara.study({"scenario": city.with_orders(city.orders[:6]), **sweep})
    assert [row["unserved"] for row in results] == [0] * 4
    assert len(results.plot("road").axes) == 2


def test_no_day_is_drawn_for_a_sheet_that_shows_no_odds(city, monkeypatch):
    result = tara.run(city, **QUICK)
    drawn = []
    monkeypatch.setattr(odds, "drawn_days", lambda *given: drawn.append(1) or drawn_days(*given))
    visits = [visit for itinerary in itineraries(result) for visit in itinerary.visits]
    assert drawn == []
    assert {visit.order.name: visit.odds for visit in visits} == result.odds.stops
    assert drawn == [1]
