"""This tara beside another release: the time to compile, speeds, and costs at equal time.

    python benchmarks/beside_release.py OTHER/bin/python DATA
    python benchmarks/beside_release.py OTHER/bin/python DATA --most 4 --share 0.2 --seeds 1

The two run at once, with one worker each, and all seconds are processor time. So a loaded machine
slows both alike. The exit code is 1 if a target is missed.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from instances import GROUPS, days_of, rounding

import tara
from tara.files.atomic import write_new_files
from tara.studies.synthetic import synthetic_day
from tara.studies.synthetic_files import as_files

WORKER = """
import json, logging, sys, time
time.perf_counter = time.process_time  # the clock of a search's budget
import tara
logging.getLogger("tara").setLevel(logging.ERROR)
for line in sys.stdin:
    source, rounding, settings = json.loads(line)
    scenario = tara.load(source, rounding=rounding)
    began = time.process_time()
    result = tara.run(scenario, **settings)
    seconds = time.process_time() - began
    plan, search = result.plan, result.search
    pace = search.iterations / search.seconds if search else 0
    lacking = sum(scenario.by_name[entry.order].skip_cost is None for entry in plan.unserved)
    faults = lacking + len(tara.check(scenario, plan).broken)
    print(json.dumps([seconds, plan.total_cost, faults, pace]), flush=True)
"""
SEARCH = {"simulate": True, "rounds": 5, "workers": 1}
SWARM = {"rounds": 200, "stop_early": False}
SWARMS = {
    "short-54": ("order-sets/short-54/scenario.toml", SWARM),
    "short-54, simulated": ("order-sets/short-54/scenario.toml", SWARM | {"simulate": True}),
    "short-200": ("order-sets/short-200/scenario.toml", SWARM),
    "rich-60": ("rich-days/rich-60/scenario.toml", SWARM),
    "R1_10_1": ("gehring-homberger/R1_10_1.vrp", SWARM),
}
SLOWER_SWARM = 5.0  # percent, at most
LONGER_COMPILING = -50.0
PACES = {  # days of each kind; those that are not in DATA are made by `write_synthetic_days`
    "plain, R101": "solomon/R101.vrp",
    "plain, R2_10_1": "gehring-homberger/R2_10_1.vrp",
    "plain, Leuven1": "families/CVRP-Leuven1.vrp",
    "soft windows, short-200": "order-sets/short-200/scenario.toml",
    "soft windows, 120 orders": "soft-120-0",
    "wages, rich-200": "rich-days/rich-200/scenario.toml",
    "breaks, vans-200": "van-days/vans-200/scenario.toml",
    "rush hours, city-100": "city-days/city-100/scenario.toml",
    "collections, 120 orders": "collecting-120",
}
PACE_SECONDS = 3.0
# In points of the gap to the best known plan or, where none is known, in percent of the cost.
DEARER_SEARCH = {
    "solomon": 0.1,
    "gehring-homberger": 0.3,
    "families": 0.3,
    "order-sets": 0.5,
    "rich-days": 0.5,
    "few-trucks": 0.5,
    "large": 0.3,
}


class Run(NamedTuple):
    seconds: float
    cost: float
    faults: int  # rules broken, and orders left out that must be served
    pace: float  # of the search, in iterations a second


@contextmanager
def started(pythons: list[str], **environment: str) -> Iterator[list[subprocess.Popen]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    start = partial(subprocess.Popen, env=os.environ | environment, **pipes)
    with ExitStack() as stack:
        yield [stack.enter_context(start([python, "-P", "-c", WORKER])) for python in pythons]


def run_both(workers: list[subprocess.Popen], path: Path, settings: dict) -> list[Run]:
    for worker in workers:
        print(json.dumps([str(path), rounding(path), settings]), file=worker.stdin)
    return [Run(*json.loads(worker.stdout.readline())) for worker in workers]


def report(name: str, ours: float, theirs: float, excess: float, most: float | None = None) -> bool:
    met = most is None or excess <= most
    verdict = "" if most is None else f"{most:g}, {'met' if met else 'MISSED'}"
    print(f"| {name} | {ours:.2f} | {theirs:.2f} | {excess:+.2f} | {verdict} |", flush=True)
    return met


def compare_swarms(workers: list[subprocess.Popen], data: Path, turns: int) -> Iterator[bool]:
    """The turn with the median ratio counts, as load varies by turn. Another plan is a miss."""
    for name, (source, settings) in SWARMS.items():
        runs = [run_both(workers, data / source, settings) for _ in range(turns)]
        runs.sort(key=lambda turn: turn[0].seconds / turn[1].seconds)
        ours, theirs = runs[turns // 2]
        same = math.isclose(ours.cost, theirs.cost, abs_tol=1e-6)
        excess = 100 * (ours.seconds / theirs.seconds - 1) if same else math.inf
        yield report(f"swarm's seconds, {name}", ours.seconds, theirs.seconds, excess, SLOWER_SWARM)


def compare_compiling(pythons: list[str], data: Path, turns: int) -> bool:
    """A tiny search with an empty cache, less the same search once more."""
    runs = []
    for _ in range(turns):
        with TemporaryDirectory() as cache, started(pythons, NUMBA_CACHE_DIR=cache) as workers:
            job = workers, data / "order-sets/paper-24/scenario.toml", SEARCH | {"iterations": 1}
            cold, warm = run_both(*job), run_both(*job)
        runs.append(
            [first.seconds - again.seconds for first, again in zip(cold, warm, strict=True)]
        )
    ours, theirs = sorted(runs, key=lambda turn: turn[0] / turn[1])[turns // 2]
    return report("seconds to compile", ours, theirs, 100 * (ours / theirs - 1), LONGER_COMPILING)


def compare_paces(
    workers: list[subprocess.Popen], days: dict[str, Path], seconds: float, seeds: int
) -> Iterator[bool]:
    for name, path in days.items():
        run_both(workers, path, SEARCH | {"iterations": 1})  # so that both have compiled
        settings = SEARCH | {"improve": seconds}
        runs = [run_both(workers, path, settings | {"seed": seed}) for seed in range(seeds)]
        ours, theirs = (mean(1e6 / run.pace for run in side) for side in zip(*runs, strict=True))
        yield report(f"µs an iteration, {name}", ours, theirs, 100 * (ours / theirs - 1), 0.0)


def write_synthetic_days(folder: Path) -> dict[str, Path]:
    """Eleven trucks are too few to keep every window of these days."""
    days = {f"soft-120-{seed}": as_files(synthetic_day(120, seed, trucks=11)) for seed in range(4)}
    header, *rows = days["soft-120-0"]["orders.csv"].splitlines()
    rows = [f"{header},collect", *(f"{row},{7 * k % 20}" for k, row in enumerate(rows))]
    days["collecting-120"] = days["soft-120-0"] | {"orders.csv": "\n".join(rows)}
    for name, files in days.items():
        write_new_files(folder / name, files)
    return {name: folder / name for name in days}


def compare_searches(
    workers: list[subprocess.Popen], group: str, days: dict[str, Path], seconds: float, seeds: int
) -> bool:
    """More faults than the other's is a miss, whatever the cost."""
    gaps = []
    for name, path in days.items():
        run_both(workers, path, SEARCH | {"iterations": 1})  # so that both have compiled
        settings = SEARCH | {"improve": seconds}
        runs = [run_both(workers, path, settings | {"seed": seed}) for seed in range(seeds)]
        ours, theirs = (mean(run.cost for run in side) for side in zip(*runs, strict=True))
        if sum(own.faults - other.faults for own, other in runs) > 0:
            ours = math.inf
        base = best_known(path) or theirs
        gaps.append((100 * (ours / base - 1), 100 * (theirs / base - 1)))
        report(name, ours, theirs, 100 * (ours - theirs) / base)
    ours, theirs = map(mean, zip(*gaps, strict=True))
    name = f"**mean gap, {group}, {seconds:g} s**"
    return report(name, ours, theirs, ours - theirs, DEARER_SEARCH[group])


def best_known(path: Path) -> float | None:
    if not (solution := path.with_suffix(".sol")).exists():
        return None
    return tara.check(tara.load(path, rounding=rounding(path)), solution).total_cost


def days_and_seconds(
    group: str, data: Path, made: dict[str, Path]
) -> tuple[dict[str, Path], float]:
    if group == "few-trucks":
        return {name: path for name, path in made.items() if name.startswith("soft")}, 10.0
    if group == "large":
        return {"Leuven1": data / "families/CVRP-Leuven1.vrp"}, 1.0
    return days_of(data, group), GROUPS[group][1]


def evenly(days: dict[str, Path], most: int | None) -> dict[str, Path]:
    names, count = list(days), min(len(days), most or len(days))
    return {name: days[name] for name in (names[k * len(names) // count] for k in range(count))}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parts = ["compiling", "swarm", "pace", *DEARER_SEARCH]
    parser.add_argument("other", help="the Python that has the other release")
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--turns", type=int, default=7, help="runs of each swarm")
    parser.add_argument("--compiles", type=int, default=3, help="of each release")
    parser.add_argument("--seeds", type=int, default=2, help="searches of each day")
    parser.add_argument("--share", type=float, default=1.0, help="of a group's usual seconds")
    parser.add_argument("--most", type=int, help="days of each group, evenly spread")
    arguments = parser.parse_args()
    pythons, data, met = [sys.executable, arguments.other], arguments.data, []
    with started(pythons) as workers, TemporaryDirectory() as folder:
        made = write_synthetic_days(Path(folder))
        print("| | this | the other | percent or points more | at most |\n|---|--:|--:|--:|---|")
        for part in arguments.parts:
            if part == "compiling":
                met.append(compare_compiling(pythons, data, arguments.compiles))
            elif part == "swarm":
                met += compare_swarms(workers, data, arguments.turns)
            elif part == "pace":
                days = {name: made.get(source, data / source) for name, source in PACES.items()}
                met += compare_paces(workers, days, PACE_SECONDS * arguments.share, arguments.seeds)
            else:
                days, seconds = days_and_seconds(part, data, made)
                days, seconds = evenly(days, arguments.most), seconds * arguments.share
                met.append(compare_searches(workers, part, days, seconds, arguments.seeds))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
