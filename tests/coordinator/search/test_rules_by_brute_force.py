"""On tiny days with each rule, the search finds what trying everything finds."""

import itertools
import math
import random

import numpy as np
import pytest
from support import RULES, with_rules

import tara

HOURS = np.arange(60)  # every time of these days is a whole hour


def tiny_day(seed):
    rng = random.Random(seed)
    spots = [(rng.randint(0, 2), rng.randint(0, 1)) for _ in range(4)]
    hours = [[abs(a[0] - b[0]) + max(2 * (b[1] - a[1]), a[1] - b[1]) for b in spots] for a in spots]
    orders = []
    for name in "ABCD":
        opens = rng.randint(7, 19)
        window = rng.choice([(opens, opens), (opens, opens + 2), (opens, opens + 6), (0, 24)])
        orders.append(tara.Order(name, rng.choice("xyz"), rng.choice([5, 20]), *window, False, 1))
    return tara.Scenario(
        orders=orders,
        travel=tara.Travel(list("dxyz"), hours),
        depot="d",
        trucks=[tara.TruckType("s", 1, 20, 2, 0.3), tara.TruckType("l", 1, 45, 3, 0.5, 40)],
        site=tara.Site(4, rng.choice([14, 22]), loading=rng.choice([0, 1])),
        penalty=tara.Penalty(rng.choice([20, 100]), 100),
    )


def fullest_leg(trip, delivered, collected):
    return max(
        sum(getattr(o, collected) for o in trip[:k]) + sum(getattr(o, delivered) for o in trip[k:])
        for k in range(len(trip) + 1)
    )


def window_costs(scenario, order):
    """By the hour of completion. Just off halfway between two windows, either may be the nearer."""
    stated = scenario.stated_window(order)
    ends = np.array(order.windows or [(stated.earliest, stated.latest)])
    ends += scenario.rules.window_for == "start"  # every unloading takes an hour
    early, late = np.maximum(0, ends[:, :1] - HOURS), np.maximum(0, HOURS - ends[:, 1:])
    off = early + late
    if scenario.rules.windows == "hard":
        return np.where(off.min(axis=0), np.inf, 0)
    costs = scenario.penalty.early * early + scenario.penalty.late * late
    return np.where(off == off.min(axis=0), costs, np.inf).min(axis=0)


def may_carry(truck, kind, trip):
    return (
        len(trip) <= kind.max_orders
        and fullest_leg(trip, "pallets", "collect") <= kind.capacity
        and fullest_leg(trip, "weight", "collect_weight") <= (kind.max_weight or math.inf)
        and fullest_leg(trip, "volume", "collect_volume") <= (kind.max_volume or math.inf)
        and all(set(o.needs) <= set(kind.has) and o.truck in (None, truck, kind.name) for o in trip)
    )


def cheapest_days(scenario, truck):
    """By set of orders. `least[b, t]` is the cost if the day began at b, and it is free by t."""
    kind, site, best = scenario.trucks_in_force[truck], scenario.site, {frozenset(): 0.0}
    since = (HOURS - site.opens) % 24
    may_load = (since <= site.closes - site.opens) & (since % (site.wave or 1) == 0)
    may_load &= max(site.opens, kind.starts) <= HOURS
    length = HOURS[None, :] - HOURS[:, None]

    def later(least, hours):
        moved = np.full_like(least, np.inf)
        if hours < len(HOURS):
            moved[:, int(hours) :] = least[:, : len(HOURS) - int(hours)]
        return moved

    def drive(least, origin, target):
        hours = scenario.travel.hours[scenario.travel.index[origin], scenario.travel.index[target]]
        return later(least, hours) + 60 * hours * kind.distance_cost

    def wait(least):
        return np.minimum.accumulate(least, axis=1)

    def extend(at_depot, served, trips):
        left = [order for order in scenario.orders if order.name not in served]
        for trip in (t for size in (1, 2, 3) for t in itertools.permutations(left, size)):
            if not may_carry(truck, kind, trip):
                continue
            loading = may_load & (max(order.ready for order in trip) <= HOURS)
            least, at = later(np.where(loading, at_depot, np.inf), site.loading), None
            for order in trip:
                least = drive(least, at or kind.depot, order.location)
                setup = site.setup_at(order.location) * (at != order.location)
                least = wait(later(least, 1 + setup))
                least, at = least + window_costs(scenario, order), order.location
            home = least if kind.finish == "last stop" else drive(least, at, kind.finish)
            allowed = (length <= (kind.max_hours or math.inf)) & ((kind.ends or math.inf) >= HOURS)
            cost = np.where(allowed, home + kind.hour_cost * length, np.inf).min() + kind.fixed_cost
            now_served = served | {order.name for order in trip}
            best[now_served] = min(cost, best.get(now_served, math.inf))
            if trips + 1 < (kind.max_trips or math.inf):
                extend(wait(drive(least, at, kind.depot)), now_served, trips + 1)

    extend(np.where(length == 0, 0.0, np.inf), frozenset(), 0)
    return best


def brute_force(scenario):
    """The fewest orders that must be served and are not, and then the least cost."""
    small, large = (cheapest_days(scenario, truck) for truck in scenario.fleet)
    outcomes = []
    for (one, cost), (other, more) in itertools.product(small.items(), large.items()):
        if one.isdisjoint(other) and cost + more < math.inf:
            left = [order.skip_cost for order in scenario.orders if order.name not in one | other]
            outcomes.append((left.count(None), cost + more + sum(filter(None, left))))
    return min(outcomes)


MIXES = [
    *([rule] for rule in RULES if rule != "no road"),
    ["hard", "wave", "ready"],
    ["hard", "hour_cost", "max_hours", "depot"],
    ["hour_cost", "max_hours", "wave"],
    ["shift", "hour_cost", "finish", "setup", "skip_cost"],
    ["windows", "hard", "start"],
    ["windows", "hour_cost", "max_hours"],
    ["collect", "weight", "volume"],
    ["collect", "windows", "hard", "max_trips", "skip_cost"],
]


@pytest.mark.parametrize("rules", MIXES, ids="+".join)
def test_the_search_equals_brute_force(rules):
    for seed in range(4):
        scenario = with_rules(tiny_day(seed), seed, rules, grain=1)
        plan = tara.run(scenario, rounds=3, iterations=2000, workers=1, simulate=True).plan
        lacking = sum(scenario.by_name[entry.order].skip_cost is None for entry in plan.unserved)
        assert (lacking, plan.total_cost) == pytest.approx(brute_force(scenario), abs=1e-3), seed
