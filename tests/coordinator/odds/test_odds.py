import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from plain_simulator import HALF_MINUTE, simulate
from support import RULES, random_scenario, simple_scenario, with_rules

import tara
from tara.coordinator.model.plan import Stop, Trip, TruckDay
from tara.coordinator.odds.drawn_days import drawn_days
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.odds import odds_of

BY_START = tara.Rules(window_for="start")


def planned(scenario):
    return tara.run(scenario, simulate=True, rounds=20).plan


def one_trip(scenario, loads, **starts):
    stops = [Stop(n, t, t + scenario.unloading(scenario.by_name[n])) for n, t in starts.items()]
    trucks = (TruckDay("T-1", (Trip(tuple(stops), loads),)),)
    return tara.Plan(*[0.0] * 7, trucks, ())


def lognormal(spread):
    return NormalDist(-(spread**2) / 2, spread)


@pytest.mark.parametrize(("leg", "truck"), [(0.3, 0), (0, 0.2), (0.25, 0.1)])
def test_one_leg_has_the_odds_of_the_closed_form(leg, truck):
    scenario = simple_scenario(
        [tara.Order("A", "X", 15, 9, 9.2)],
        rules=BY_START,
        traffic=tara.Traffic(leg_spread=leg, truck_spread=truck),
    )
    stop = odds_of(scenario, one_trip(scenario, 8, A=9)).stops["A"]
    logarithm = lognormal(math.hypot(leg, truck))
    assert stop.on_time == pytest.approx(logarithm.cdf(math.log(1.2 + HALF_MINUTE)), abs=0.015)
    span = [8 + math.exp(logarithm.inv_cdf(share)) for share in (0.05, 0.95)]
    assert stop.arrives == pytest.approx(span, abs=0.03)


@pytest.mark.parametrize("window_for", ["start", "completion"])
def test_odds_agree_with_a_plain_simulator(window_for):
    city = tara.load("city")
    scenario = replace(
        city,
        orders=[replace(order, latest=order.earliest + 0.5) for order in city.orders[:12]],
        trucks=[replace(city.trucks[0], count=2, capacity=12, max_hours=None)],
        rules=tara.Rules(window_for=window_for),
    )
    plan = planned(scenario)
    day = plan.trucks[0]
    hours = day.trips[-1].stops[-1].completion + 0.3 - day.trips[0].loads
    scenario = replace(scenario, trucks=[replace(scenario.trucks[0], max_hours=hours)])
    odds, plain = odds_of(scenario, plan), simulate(scenario, plan, 10_000)
    assert sum(0.1 < chance < 0.9 for chance in plain.on_time.values()) >= 2
    assert any(0.05 < chance < 0.95 for chance in plain.overtime.values())
    assert {n: s.on_time for n, s in odds.stops.items()} == pytest.approx(plain.on_time, abs=0.02)
    assert odds.overtime == pytest.approx(plain.overtime, abs=0.02)
    assert odds.expected_cost == pytest.approx(plain.cost, rel=0.02)
    for name, stop in odds.stops.items():
        span = np.quantile(plain.arrivals[name], [0.05, 0.95])
        assert stop.arrives == pytest.approx(span, abs=0.1)


@pytest.mark.parametrize(("lunch", "arrives"), [((9.5, 9.5), 10.5), ((9.0, 10.0), None)])
def test_a_break_takes_its_time_on_every_day(lunch, arrives):
    scenario = simple_scenario(
        [tara.Order("A", "X", 15, 10.5, 10.5)],
        hours=2,
        rules=BY_START,
        trucks=[tara.TruckType(breaks=[tara.Break(0.5, *lunch)])],
    )
    (truck,) = drawn_days(scenario, one_trip(scenario, 8, A=10.5), Draws(scenario.traffic, 0))
    assert truck.stops[0].time == pytest.approx([10.5])
    assert truck.stops[0].arrival == pytest.approx([arrives or 10.0])
    slow = replace(scenario, traffic=tara.Traffic(leg_spread=0.2))
    odds = odds_of(slow, one_trip(slow, 8, A=10.5))
    assert odds.stops["A"].on_time < lognormal(0.2).cdf(math.log(1 + HALF_MINUTE)) + 0.015


@pytest.mark.parametrize("seed", range(25))
def test_without_chance_no_stop_is_later_than_planned(seed):
    scenario = with_rules(random_scenario(seed, 10), seed)
    more = ["windows", "breaks", "rest", "hard"] if seed % 2 else ["hard", *RULES[:seed]]
    scenario = with_rules(scenario, seed, more)
    plan = planned(scenario)
    for truck in drawn_days(scenario, plan, Draws(scenario.traffic, 0)):
        assert truck.ends[0] <= truck.planned_end + 1e-5
        assert all(stop.time[0] <= stop.planned + 1e-5 for stop in truck.stops)
    assert all(stop.on_time == 1 for stop in odds_of(scenario, plan, days=1).stops.values())


def test_the_first_of_many_days_is_the_day_that_the_seed_gives_alone():
    traffic = tara.Traffic(leg_spread=0.3)
    assert Draws(traffic, 7, 100).leg("A")[0] == Draws(traffic, 7).leg("A")[0]
    assert Draws(traffic, 7).leg("A")[0] != Draws(traffic, 8).leg("A")[0]
