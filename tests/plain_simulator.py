"""Drives a plan through drawn days one at a time, with none of tara's own sums."""

import math
import random
from collections import Counter, defaultdict
from typing import NamedTuple

HALF_MINUTE = 0.5 / 60


class Outcome(NamedTuple):
    on_time: dict
    overtime: dict
    arrivals: dict
    cost: float


def arrival(slowdown, time, hours):
    factor = 1.0
    for begins, following in slowdown:
        if begins > time:
            if time + hours * factor <= begins:
                break
            time, hours = begins, hours - (begins - time) / factor
        factor = following
    return time + hours * factor


def simulate(scenario, plan, days, seed=1):
    """For a table of travel, one depot, single windows and no breaks."""
    rng, traffic, site, travel = (
        random.Random(seed),
        scenario.traffic,
        scenario.site,
        scenario.travel,
    )
    on_time, overtime, arrivals, cost = Counter(), Counter(), defaultdict(list), 0.0
    hours = (travel.distances / site.speed if travel.hours is None else travel.hours).tolist()
    lengths = (travel.hours * site.speed if travel.distances is None else travel.distances).tolist()

    def luck(spread):
        return rng.lognormvariate(-(spread**2) / 2, spread)

    def drive(origin, target, time):
        nonlocal cost
        row, column = travel.index[origin], travel.index[target]
        cost += kind.distance_cost * lengths[row][column]
        return arrival(traffic.slowdown, time, hours[row][column] * pace * luck(traffic.leg_spread))

    for day in [*plan.trucks] * days:
        kind, pace = scenario.fleet[day.truck], luck(traffic.truck_spread)
        time = began = day.trips[0].loads
        for trip in day.trips:
            time, at = max(time, trip.loads) + site.loading, scenario.depot
            for order in (scenario.by_name[stop.order] for stop in trip.stops):
                time, at = drive(at, order.location, time), order.location
                arrivals[order.name].append(time)
                unloading = scenario.unloading(order) * luck(traffic.unloading_spread)
                before = unloading * (scenario.rules.window_for == "completion")
                judged = max(time + before, order.earliest)
                on_time[order.name] += (judged < order.latest + HALF_MINUTE) / days
                cost += scenario.penalty.late * max(0.0, judged - order.latest)
                time = judged - before + unloading
            time = drive(at, scenario.depot, time)
        limit = min(kind.ends or math.inf, began + (kind.max_hours or math.inf))
        overtime[day.truck] += (time >= limit + HALF_MINUTE) / days
        cost += kind.fixed_cost + kind.hour_cost * (time - began)
    return Outcome(dict(on_time), dict(overtime), dict(arrivals), cost / days)
