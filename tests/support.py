"""Helpers and generators that several test files use."""

import json
import math
import random
import socket
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil

import tara

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
TARA = [sys.executable, "-m", "tara"]
PAPER_SETS = ["paper-24", "paper-31", "paper-43", "paper-54"]


def read_trace(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def lines_in(path):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    """One whose successor is free too, below the range that outgoing connections draw from."""
    while True:
        port = random.SystemRandom().randrange(15000, 30000)
        with socket.socket() as first, socket.socket() as second:
            try:
                first.bind(("127.0.0.1", port))
                second.bind(("127.0.0.1", port + 1))
            except OSError:
                continue
            return port


def random_scenario(seed, orders=25, trucks=4, places=7, benchmark=False):
    """Awkward on purpose: ties, detours that beat direct legs, short depot hours, huge orders."""
    rng = random.Random(seed)
    names = [f"P{k}" for k in range(rng.randint(2, places))]
    grain = rng.choice([0.5, 0.01])

    def table(longest):
        return [
            [(a != b) * grain * rng.randint(0, int(longest / grain)) for b in names] for a in names
        ]

    travel = rng.choice(
        [
            lambda: tara.Travel(names, table(3)),
            lambda: tara.Travel(names, table(3), distances=table(90)),
            lambda: tara.Travel(
                names, coordinates=[(rng.uniform(40, 41), rng.uniform(0, 2)) for _ in names]
            ),
        ]
    )()
    day = []
    for number in range(rng.randint(1, orders)):
        opens = rng.randint(8, 50) / 2
        window = rng.choice([(opens, opens), (opens, opens + rng.randint(1, 6)), (0, 24)])
        pallets = rng.choice([0, 3, 7.5, 10, 10, 15, 20, 30, 45, 70])
        unloading = rng.choice([None, None, 0, 1.25])
        day.append(
            tara.Order(
                f"O{number}", rng.choice(names), pallets, *window, rng.random() < 0.15, unloading
            )
        )
    fleet = [
        tara.TruckType(
            name,
            rng.randint(1, trucks),
            rng.choice([20, 30, 60]),
            rng.randint(1, 5),
            rng.choice([0.3, 0.5, 1]),
            rng.choice([0, 0, 80]),
        )
        for name in "AB"[: rng.randint(1, 2)]
    ]
    return tara.Scenario(
        orders=day,
        travel=travel,
        depot=names[0],
        trucks=fleet,
        site=tara.Site(
            rng.choice([0, 4, 6]),
            30 if benchmark else rng.choice([10, 16, 22]),
            loading=rng.choice([0, 0.5]),
        ),
        penalty=tara.Penalty(rng.choice([0, 30, 100]), rng.choice([20, 100, 100])),
        benchmark=benchmark,
    )


RULES = (
    "weight", "volume", "ready", "needs", "truck", "skip_cost", "max_trips", "depot", "finish",
    "shift", "max_hours", "hour_cost", "setup", "customers", "wave", "hard", "start", "no road",
    "breaks", "rest", "windows", "collect", "slowdown",
)  # fmt: skip


def with_rules(scenario, seed, rules=None, grain=0.25):
    """The scenario with these rules, or some at random. New times are multiples of `grain`."""
    rng = random.Random(seed)
    rules = set(rng.sample(RULES, rng.randint(1, 9)) if rules is None else rules)
    places = scenario.travel.locations

    def hours(least, most):
        return grain * rng.randint(int(least / grain), int(most / grain))

    def chosen(**choices):
        """By field: its rule, how often it is set, and its value."""
        return {
            key: value
            for key, (rule, share, value) in choices.items()
            if rule in rules and rng.random() < share
        }

    trucks = [
        replace(
            kind,
            **chosen(
                max_weight=("weight", 0.8, rng.choice([500, 900])),
                max_volume=("volume", 0.8, rng.choice([6, 9])),
                has=("needs", 0.8, rng.choice([["cold"], ["cold", "lift"], ["lift"]])),
                max_trips=("max_trips", 0.8, rng.randint(1, 2)),
                depot=("depot", 0.7, rng.choice(places)),
                finish=("finish", 0.8, rng.choice(["last stop", *places[:2]])),
                starts=("shift", 0.7, hours(2, 10)),
                ends=("shift", 0.8, hours(14, 26)),
                max_hours=("max_hours", 0.9, hours(5, 12)),
                hour_cost=("hour_cost", 0.9, rng.choice([10, 30, 150])),
            ),
        )
        for kind in scenario.trucks
    ]
    orders = [
        replace(
            order,
            **chosen(
                weight=("weight", 0.9, rng.choice([100, 300, 450, 600])),
                volume=("volume", 0.9, rng.choice([1, 3, 4, 7])),
                ready=("ready", 0.5, hours(3, 17)),
                needs=("needs", 0.4, rng.choice([["cold"], ["lift"]])),
                truck=("truck", 0.3, rng.choice(list(scenario.truck_choices))),
                skip_cost=("skip_cost", 0.6, rng.choice([0, 30, 90, 400])),
            ),
        )
        for order in scenario.orders
    ]
    site = replace(
        scenario.site,
        **chosen(
            setup=("setup", 1, hours(grain, 1)),
            customers_open=("customers", 1, 8),
            customers_close=("customers", 1, 17),
            wave=("wave", 1, hours(1, 4)),
        ),
    )
    if "setup" in rules and seed % 2:
        site = replace(site, setups={order.location: 2 * site.setup for order in orders[:1]})
    travel = scenario.travel
    if "no road" in rules and travel.hours is not None:
        holes = travel.hours.copy()
        for _ in range(2):
            holes[tuple(rng.sample(range(len(places)), 2))] = math.inf
        travel = tara.Travel(places, holes, distances=travel.distances)
    if "windows" in rules:
        orders = [replace(order, windows=several_windows(rng, grain)) for order in orders]
    if "collect" in rules:
        orders = [with_collection(order, rng) for order in orders]
    trucks = [with_breaks(kind, rng, rules, grain) for kind in trucks]
    windows = tara.Rules(**chosen(windows=("hard", 1, "hard"), window_for=("start", 1, "start")))
    if "slowdown" in rules:
        scenario = replace(scenario, traffic=tara.Traffic(rush_hours(rng, grain)))
    return replace(scenario, orders=orders, trucks=trucks, site=site, travel=travel, rules=windows)


def rush_hours(rng, grain):
    """At any time of day, and some of them faster than the table."""
    times = rng.sample(range(int(24 / grain)), rng.randint(1, 6))
    return {grain * time: rng.choice([0.5, 1, 1, 1.3, 2, 3]) for time in times}


def with_breaks(kind, rng, rules, grain):
    def hours(least, most):
        return grain * rng.randint(math.ceil(least / grain), int(most / grain))

    if "breaks" in rules:
        breaks, time = [], hours(10, 12)
        for _ in range(rng.choice([1, 1, 2])):
            if time < (kind.ends or math.inf):
                breaks.append(tara.Break(hours(0.5, 2), time, time + rng.choice([0, 1, 2])))
                time = breaks[-1].latest + hours(2, 4)
        kind = replace(kind, breaks=breaks, paid_breaks=rng.random() < 0.5)
    if "rest" in rules:
        kind = replace(kind, max_driving=hours(2, 4.5), rest=hours(0.5, 2))
    return kind


def several_windows(rng, grain):
    """Or none. Halfway between two is a multiple of `grain` as well."""
    windows, time = [], grain * rng.randint(int(4 / grain), int(14 / grain))
    for _ in range(rng.choice([0, 2, 2, 3])):
        windows.append((time, time + rng.choice([0, grain, 2])))
        time = windows[-1][1] + 2 * grain * rng.randint(1, int(3 / grain))
    return windows


def with_collection(order, rng):
    """In place of its delivery, beside it, or not at all."""
    kind = rng.choice(["instead", "beside", "none"])
    if kind == "none":
        return order
    collected = {
        "collect": rng.choice([5, 15, 20, 30]),
        "collect_weight": rng.choice([0, 300, 600]),
        "collect_volume": rng.choice([0, 3, 6]),
    }
    delivered = {"pallets": 0, "weight": 0, "volume": 0} if kind == "instead" else {}
    return replace(order, **collected, **delivered)


def simple_scenario(orders, hours=1.0, **more):
    """Every order is at X, `hours` from the depot D."""
    travel = tara.Travel(["D", "X"], [[0, hours], [hours, 0]])
    return tara.Scenario(orders=orders, travel=travel, depot="D", **more)


def stops_of(plan):
    return {s.order: s for day in plan.trucks for trip in day.trips for s in trip.stops}
