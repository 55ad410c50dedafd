"""The probing law beside the other laws, annealing and the search. Exits with 1 on a missed target.

The days are synthetic, and the law was tuned on others. No figure depends on the machine.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from statistics import fmean

import tara
from tara.studies.synthetic import synthetic_day, synthetic_events

SHORT = [(45, 4, range(2000, 2010)), (50, 5, range(2000, 2010))]  # orders, trucks, seeds
LARGE = [(300, 30, range(2000, 2002))]
SPARE = [(orders, 12, range(2000, 2020)) for orders in (24, 43, 54)]
LINKS = {
    "a perfect link": {},
    "delay 5": {"delay": 5},
    "20% loss": {"loss": 0.2},
}
LONG = {"rounds": 10_000}


def column(name: str, days: list, **settings: object) -> list[float]:
    values = []
    for orders, trucks, seeds in days:
        day = {"scenario": f"synthetic-{orders}", "trucks": trucks, "seeds": seeds}
        results = tara.study(**day, **settings, workers=arguments.workers, progress=False)
        if results.failed:
            sys.exit(results.failed[0]["error"])
        values += [math.inf if row[name] is None else row[name] for row in results]
    return values


def mean(name: str, days: list, **settings: object) -> float:
    value = fmean(column(name, days, **settings))
    print(f"  mean {name} {value:,.4f}: {settings}", flush=True)
    return value


def short() -> Iterator[tuple[str, bool]]:
    yardstick = mean("best_msd", SHORT, method="annealing", **LONG)
    mean("best_msd", SHORT, law="dynamic")
    mean("best_msd", SHORT, law="yielding")
    for name, link in LINKS.items():
        ours = mean("best_msd", SHORT, law="probing", **link)
        if "loss" in link:
            ratio = ours / mean("best_msd", SHORT, law="yielding", **link, **LONG)
            yield f"with {name}, MSD is {ratio:.2f} of the yielding law's", ratio < 1
        else:
            yield (
                f"with {name}, MSD is {ours / yardstick:.2f} of annealing's",
                ours <= 2 * yardstick,
            )


def spare() -> Iterator[tuple[str, bool]]:
    for link in ({}, {"delay": 5, "predict": True}):
        ours, static = (
            column("rounds_to_settle", SPARE, law=law, **link) for law in ("probing", "static")
        )
        later = sum(own > other for own, other in zip(ours, static, strict=True))
        sooner = sum(own < other for own, other in zip(ours, static, strict=True))
        words = f"it settles later than the static law on {later} of {len(ours)} days"
        yield f"with trucks to spare {link}, {words}, and sooner on {sooner}", not later


def cost() -> Iterator[tuple[str, bool]]:
    ours = mean("total_cost", SHORT, law="probing", score="cost")
    papers = mean("total_cost", SHORT, law="dynamic")
    searched = mean("total_cost", SHORT, iterations=20_000)
    words = f"{ours / papers:.2f} of the paper's law's, and {ours / searched:.2f} of the search's"
    yield f"by cost, plans cost {words}", ours <= 0.75 * papers


def running() -> Iterator[tuple[str, bool]]:
    """At the most rounds that the service gives a swarm, and with a short search."""

    def replayed(**settings: object) -> float:
        days = ((synthetic_day(45, seed), seed) for seed in range(2000, 2003))
        results = (tara.replay(d, synthetic_events(d, 6, seed), **settings) for d, seed in days)
        return fmean(result.plan.total_cost for result in results)

    by_cost = {"law": "probing", "score": "cost", "rounds": 1000}
    search = {"iterations": 3000, "workers": 1}
    alone = replayed(**by_cost) / replayed()
    beside = replayed(**by_cost, **search) / replayed(**search)
    words = f"{alone:.2f} of the paper's law's, and {beside:.2f} when each has a search beside it"
    yield f"in a running day, plans by cost are {words}", alone < 1


def large() -> Iterator[tuple[str, bool]]:
    mean("best_msd", LARGE, law="dynamic")
    ratio = mean("best_msd", LARGE, law="probing") / mean("best_msd", LARGE, law="yielding")
    yield f"with 300 orders, MSD is {ratio:.2f} of the yielding law's", ratio < 1


PARTS = {part.__name__: part for part in (short, spare, cost, running, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    missed = False
    for part in arguments.only:
        for finding, is_met in PARTS[part]():
            print(finding if is_met else f"MISSED: {finding}", flush=True)
            missed |= not is_met
    sys.exit("a target is missed" if missed else 0)
