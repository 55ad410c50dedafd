"""With breaks and rests too, the search finds what trying everything finds, hour by hour."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from support import with_rules

import tara

LAST_HOUR = 48


def tiny_day(seed):
    rng = random.Random(seed)
    spots = [(rng.randint(0, 3), rng.randint(0, 1)) for _ in range(4)]
    hours = [[abs(a[0] - b[0]) + max(2 * (b[1] - a[1]), a[1] - b[1]) for b in spots] for a in spots]
    orders = []
    for name in "ABC":
        opens = rng.randint(7, 19)
        window = rng.choice([(opens, opens), (opens, opens + 2), (opens, opens + 6), (0, 24)])
        unloading = rng.choice([1, 1, 2])
        orders.append(tara.Order(name, rng.choice("xyz"), 10, *window, False, unloading))
    return tara.Scenario(
        orders=orders,
        travel=tara.Travel(list("dxyz"), hours),
        depot="d",
        trucks=[tara.TruckType("t", 1, rng.choice([20, 30]), 3, 0.3)],
        site=tara.Site(4, 22, loading=rng.choice([0, 1])),
        penalty=tara.Penalty(rng.choice([20, 100]), 100),
    )


class Oracle:
    """The least cost of each state: (hour, hours driven, breaks taken, breaks owed, last hour)."""

    def __init__(self, scenario):
        self.scenario, self.site = scenario, scenario.site
        (self.kind,) = scenario.trucks_in_force.values()
        self.outcomes = [(len(scenario.orders), 0.0)]
        kind, mornings = self.kind, {}
        for began in range(int(max(kind.starts, self.site.opens)), LAST_HOUR):
            owed = frozenset(b for b in kind.breaks if began < b.earliest + b.length)
            ends = min(kind.ends or LAST_HOUR, began + (kind.max_hours or LAST_HOUR), LAST_HOUR)
            mornings[began, 0, frozenset(), owed, ends] = 0.0
        self.extend(mornings, set(scenario.orders))

    def spend(self, states, hours, cost=lambda time: 0.0, driving=0):
        later = {}
        for (time, driven, taken, owed, ends), so_far in states.items():
            total = so_far + cost(time) + self.kind.hour_cost * hours
            may_drive = driven + driving <= (self.kind.max_driving or 0)
            if total < math.inf and time + hours <= ends and may_drive:
                later[time + hours, driven + driving, taken, owed, ends] = total
        return later

    def stand(self, states):
        """For any time, which may hold breaks."""
        kind, best, by_hour = self.kind, {}, [{} for _ in range(LAST_HOUR + 1)]
        for state, cost in states.items():
            by_hour[int(state[0])][state] = cost
        for now in by_hour:
            for state, cost in now.items():
                time, driven, taken, owed, ends = state
                if any(time > b.latest for b in owed - taken):
                    continue
                best[state] = cost
                stands = [(1, taken, 0), (kind.rest or 1, taken, 0)]
                for b in kind.breaks:
                    if b not in taken and b.earliest <= time <= b.latest:
                        unpaid = 0 if kind.paid_breaks else b.length
                        for hours in (b.length, max(b.length, kind.rest or 0)):
                            stands.append((hours, taken | {b}, unpaid))
                for hours, had, unpaid in stands:
                    if time + hours <= ends:
                        left = 0 if hours >= (kind.rest or 0) else driven
                        then, new = (
                            by_hour[int(time + hours)],
                            (time + hours, left, had, owed, ends),
                        )
                        total = cost + kind.hour_cost * (hours - unpaid)
                        then[new] = min(total, then.get(new, math.inf))
        return best

    def drive(self, states, origin, target):
        travel, cost = self.scenario.travel, 60 * self.kind.distance_cost
        for _ in range(int(travel.hours[travel.index[origin], travel.index[target]])):
            states = self.spend(self.stand(states), 1, lambda _: cost, int(bool(self.kind.rest)))
        return states

    def load(self, states, trip):
        site, ready = self.site, max(order.ready for order in trip)

        def cost(time):
            since = (time - site.opens) % 24
            is_open = since <= site.closes - site.opens and since % (site.wave or 1) == 0
            return 0.0 if is_open and time >= ready else math.inf

        return self.spend(states, site.loading, cost)

    def unload(self, states, order):
        window, penalty = self.scenario.window(order), self.scenario.penalty

        def cost(time):
            off = penalty.early * max(0, window.earliest - time - order.unloading)
            off += penalty.late * max(0, time + order.unloading - window.latest)
            return math.inf if off and self.scenario.rules.windows == "hard" else off

        return self.spend(self.stand(states), order.unloading, cost)

    def extend(self, at_depot, left):
        kind = self.kind
        for trip in (t for size in (1, 2, 3) for t in itertools.permutations(left, size)):
            if sum(order.pallets for order in trip) > kind.capacity:
                continue
            states, at = self.load(at_depot, trip), None
            for order in trip:
                states = self.drive(states, at or kind.depot, order.location)
                if self.site.setup and at != order.location:
                    states = self.spend(self.stand(states), self.site.setup)
                states, at = self.unload(states, order), order.location
            home = states if kind.finish == "last stop" else self.drive(states, at, kind.finish)
            for (time, _, taken, owed, _), cost in home.items():
                if all(time <= b.latest for b in owed - taken):
                    self.outcomes.append((len(left) - len(trip), cost))
            if rest := left - set(trip):
                self.extend(self.stand(self.drive(states, at, kind.depot)), rest)


MIXES = [
    ["breaks"],
    ["rest"],
    ["breaks", "hard"],
    ["breaks", "rest", "hour_cost"],
    ["breaks", "rest", "hard", "shift", "setup", "finish"],
    ["breaks", "hour_cost", "wave", "ready"],
    ["breaks", "rest", "max_hours", "hour_cost", "start"],
]


def day_with(rules, seed):
    scenario = with_rules(tiny_day(seed), seed, rules, grain=1)
    return replace(
        scenario, trucks=[replace(kind, ends=kind.ends or 40) for kind in scenario.trucks]
    )


@pytest.mark.parametrize("rules", MIXES, ids="+".join)
def test_the_search_equals_brute_force(rules):
    for seed in range(4):
        scenario = day_with(rules, seed)
        plan = tara.run(scenario, rounds=3, iterations=300, workers=1, simulate=True).plan
        found = tara.check(scenario, plan)
        assert found.broken == (), seed
        assert found.total_cost == pytest.approx(plan.total_cost), seed
        best = min(Oracle(scenario).outcomes)
        assert (len(plan.unserved), plan.total_cost) == pytest.approx(best), seed
