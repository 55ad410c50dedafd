"""What traffic costs, as ratios within one run, and what planning for odds gives.

python benchmarks/traffic.py                      the drawn days, and the search in rush hours
python benchmarks/traffic.py --odds DAY [DAY...]  each with --on-time 0.9 --improve 30
"""

import argparse
import time
from dataclasses import replace
from statistics import median

import tara
from tara.coordinator.search.engine import compile_search
from tara.studies.synthetic import synthetic_day

TURNS = 7


def drawn_days(traffic: tara.Traffic, trucks: int) -> None:
    day = replace(synthetic_day(1000), traffic=traffic).with_trucks(trucks)
    tara.run(day)  # so that neither pays for loading code
    began = time.perf_counter()
    result = tara.run(day)
    between = time.perf_counter()
    tara.odds(day, result.plan, days=1000)
    ratio = (time.perf_counter() - between) / (between - began)
    print(f"1,000 drawn days with {trucks} trucks: {ratio:.2f} of a run of {result.rounds} rounds")


def rush_hours(day: tara.Scenario, seconds: float) -> None:
    def iterations(one: tara.Scenario) -> int:
        return tara.run(one, simulate=True, rounds=5, improve=seconds, workers=1).search.iterations

    empty = replace(day, traffic=tara.Traffic())
    ratio = median(iterations(day) / iterations(empty) for _ in range(TURNS))
    print(f"{day.name}: the search makes {ratio:.2f} as many iterations under slowdown")


def odds(source: str, seed: int) -> None:
    day = tara.load(source)
    plan = tara.run(day, simulate=True, on_time=0.9, improve=30, seed=seed).plan
    fresh = tara.odds(replace(day, settings=tara.Settings(seed=1000 + seed)), plan, days=10_000)
    lowest = min(stop.on_time for stop in fresh.stops.values())
    print(f"{day.name}, seed {seed}: lowest odds {lowest:.3f}, cost {fresh.expected_cost:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--odds", nargs="+", default=[], metavar="DAY")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=1)
    arguments = parser.parse_args()
    compile_search()
    for source in arguments.odds:
        for seed in range(arguments.seeds):
            odds(source, seed)
    if not arguments.odds:
        city = tara.load("rush-hours")
        for trucks in (200, 120):
            drawn_days(city.traffic, trucks)
        for day in (city, replace(synthetic_day(300), traffic=city.traffic)):
            rush_hours(day, arguments.seconds)


if __name__ == "__main__":
    main()
