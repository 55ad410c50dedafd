"""Plan cost beside VROOM on generated van days, with lunch, split opening hours and returns.

Both have the same seconds and cores. VROOM runs at its highest level, and stops sooner if it is
done. Every plan goes through `tara check`; one that breaks a rule or leaves out an order counts as
no plan. VROOM gives every van its lunch, and tara only those that owe it.

    python benchmarks/van_days.py --orders 60 200 --days 3 --seconds 10
"""

import argparse
import datetime
import json
import math
import random
import tempfile
import time

import numpy as np

import tara
from tara.coordinator.search.engine import compile_search
from tara.coordinator.search.workers import available_cores

KM_AN_HOUR = 30
CENTS = 3600  # in a unit of cost


def van_day(orders: int, seed: int) -> tara.Scenario:
    """Synthetic. Every time is a whole number of seconds, as VROOM has no others."""
    rng = random.Random(f"{orders}/{seed}")
    spots = [(0.0, 0.0)] + [(rng.uniform(-15, 15), rng.uniform(-15, 15)) for _ in range(orders)]
    km = 1.3 * np.array([[math.dist(a, b) for b in spots] for a in spots])
    places = ["Depot", *(f"P{number}" for number in range(1, orders + 1))]
    vans = tara.TruckType(
        "Van", math.ceil(orders / 5), 40, 40, 0.5, 60, max_trips=1, starts=7, ends=18,
        breaks=[tara.Break(length=0.75, earliest=11.5, latest=13.5)],
    )  # fmt: skip
    return tara.Scenario(
        name=f"vans-{orders}-{seed}",
        orders=[_order(place, rng) for place in places[1:]],
        travel=tara.Travel(places, np.rint(km / KM_AN_HOUR * 3600) / 3600),
        depot="Depot",
        trucks=[vans],
        site=tara.Site(opens=7, speed=KM_AN_HOUR, distance_unit="km"),
        rules=tara.Rules(windows="hard", window_for="start"),
    )


def _order(place: str, rng: random.Random) -> tara.Order:
    """Half the shops close at noon. A fifth only return goods, and a fifth do so as well."""
    openings = [rng.randint(16, 21) / 2, rng.randint(26, 31) / 2]
    if rng.random() < 0.5:
        openings = [rng.choice(openings)]
    kind = rng.random()
    return tara.Order(
        f"O{place[1:]}",
        place,
        pallets=0 if kind < 0.2 else rng.randint(1, 4),
        collect=rng.randint(1, 7) if kind < 0.4 else 0,
        windows=[(opens, opens + rng.choice([1, 1.5])) for opens in openings],
        unloading=rng.randint(2, 5) / 20,
    )


def vroom_plan(day: tara.Scenario, seconds: float) -> list[dict]:
    """For one type of van, with hard windows for the start of unloading."""
    import vroom

    (kind,), problem = day.trucks, vroom.Input()
    problem.set_durations_matrix("car", np.rint(day.travel.hours * 3600).astype(np.uint32))
    costs = vroom.VehicleCosts(
        fixed=round(kind.fixed_cost * CENTS),
        per_hour=round(kind.distance_cost * day.site.speed * CENTS),
    )
    for number in range(kind.count):
        breaks = [
            vroom.Break(k, [_span(b.earliest, b.latest)], service=_seconds(b.length))
            for k, b in enumerate(kind.breaks)
        ]
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=0,
                capacity=[round(kind.capacity)],
                time_window=_span(kind.starts, kind.ends),
                breaks=breaks,
                costs=costs,
                max_tasks=kind.max_orders,
            )
        )
    for number, order in enumerate(day.orders):
        problem.add_job(
            vroom.Job(
                number,
                day.travel.index[order.location],
                default_service=_seconds(order.unloading),
                delivery=vroom.Amount([round(order.pallets)]),
                pickup=vroom.Amount([round(order.collect)]),
                time_windows=[_span(*w) for w in order.windows or [(order.earliest, order.latest)]],
            )
        )
    solution = problem.solve(5, available_cores(), datetime.timedelta(seconds=seconds))
    return [_truck_day(day, route) for route in solution.to_dict()["routes"]]


def _seconds(hours: float) -> int:
    return round(hours * 3600)


def _span(earliest: float, latest: float):
    import vroom

    return vroom.TimeWindow(_seconds(earliest), _seconds(latest))


def _truck_day(day: tara.Scenario, route: dict) -> dict:
    stops, breaks = [], []
    for step in route["steps"]:
        start = (step["arrival"] + step["waiting_time"]) / 3600
        end = start + step["service"] / 3600
        if step["type"] == "job":
            stops.append({"order": day.orders[step["id"]].name, "start": start, "completion": end})
        elif step["type"] == "break":
            breaks.append({"start": start, "end": end})
    return {
        "truck": list(day.fleet)[route["vehicle"]],
        "trips": [{"stops": stops}],
        "breaks": breaks,
    }


def checked_cost(day: tara.Scenario, plan: tara.Plan | list[dict]) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        if isinstance(plan, list):
            print(json.dumps({"trucks": plan}), file=file, flush=True)
        found = tara.check(day, file.name if isinstance(plan, list) else plan)
    for rule in found.broken:
        print(f"{day.name}: {rule}")
    return math.nan if found.broken or found.unserved else found.total_cost


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--orders", type=int, nargs="+", default=[60, 200])
    parser.add_argument("--days", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    compile_search()
    print("| day | tara | VROOM | its seconds | tara over VROOM |\n|---|--:|--:|--:|--:|")
    for orders in arguments.orders:
        for seed in range(arguments.days):
            day = van_day(orders, seed)
            ours = checked_cost(day, tara.run(day, improve=arguments.seconds, simulate=True).plan)
            began = time.monotonic()
            plan = vroom_plan(day, arguments.seconds)
            took, theirs = time.monotonic() - began, checked_cost(day, plan)
            print(f"| {day.name} | {ours:.1f} | {theirs:.1f} | {took:.1f} | {ours / theirs:.3f} |")


if __name__ == "__main__":
    main()
