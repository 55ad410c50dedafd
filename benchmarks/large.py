"""The search on large days, and the time that its first compiling takes.

    python benchmarks/large.py DATA/families/CVRP-Leuven1.vrp

Every figure is of a `tara` command in a process of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import tara

TARA = [sys.executable, "-m", "tara"]


def run(*words: object, **environment: str) -> tuple[dict, float, float]:
    """The plan, the seconds, and the peak memory in GB."""
    began = perf_counter()
    command = [*TARA, "run", *map(str, words), "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        plan = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    return plan, perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def generated(folder: Path) -> None:
    for orders, rounds in ((10_000, 200), (50_000, 20)):
        day = folder / str(orders)
        subprocess.run([*TARA, "generate", day, "--orders", str(orders)], capture_output=True)
        plan, _, memory = run(day, "--improve", 10, "--rounds", rounds)
        share = plan["total_cost"] / plan["swarm"]["total_cost"]
        print(f"{orders:,} orders, 10 s: {share:.3f} of the swarm's cost, in {memory:.2f} GB")


def published(instance: Path) -> None:
    scenario = tara.load(instance, rounding="nearest")
    best = tara.check(scenario, instance.with_suffix(".sol")).total_cost
    plans = [run(instance, "--rounding", "nearest", "--improve", 1)[0] for _ in range(3)]
    excess = ", ".join(f"{plan['total_cost'] / best - 1:.1%}" for plan in plans)
    print(f"{instance.stem}, 1 s: {excess} over the best known")


def compiling(folder: Path) -> None:
    for day in ("paper-24", "shifts"):
        cache = {"NUMBA_CACHE_DIR": str(folder / f"cache-{day}")}
        cold, warm = (run(day, "--iterations", 1, "--rounds", 5, **cache)[1] for _ in range(2))
        print(f"{day}: the first search compiles for {cold - warm:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", type=Path, help="a large CVRP file, beside its .sol")
    parser.add_argument("--only", choices=["generated", "published", "compiling"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for measure in (generated, published, compiling):
            if arguments.only in (None, measure.__name__):
                measure(arguments.instance if measure is published else Path(folder))


if __name__ == "__main__":
    main()
