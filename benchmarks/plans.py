"""Plan cost beside PyVRP and OR-Tools, with the same seconds and cores for each.

The peers use one core, so each is run once per core, with different seeds, and its best plan
counts. Every plan goes through `tara check`; one that breaks a rule or leaves out an order counts
as no plan. Results are appended to --log, and those already there are not run again.

    python benchmarks/plans.py DATA --log plans.jsonl

DATA holds the folders order-sets, solomon, ortec and gehring-homberger.
"""

import argparse
import json
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import peers

import tara
from tara.coordinator.search.driver import available_cores

GROUPS = {
    "order-sets": ("*/scenario.toml", 10),
    "solomon": ("*.vrp", 5),
    "ortec": ("*.txt", 10),
    "gehring-homberger": ("*.vrp", 30),
}
SOLVERS = {"tara": None, "PyVRP": peers.pyvrp_plan, "OR-Tools": peers.ortools_plan}
TARA = [sys.executable, "-m", "tara"]


def rounding(path: Path) -> str:
    return "dimacs" if path.suffix == ".vrp" else "exact"


def checked_cost(path: Path, plan: str) -> float | None:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        print(plan, file=file, flush=True)
        words = [*TARA, "check", path, file.name, "--rounding", rounding(path), "--json"]
        found = json.loads(subprocess.run(words, capture_output=True).stdout)
    if odd := [rule for rule in found["broken"] if "is missing" not in rule]:
        print(f"{path}: {odd[0]}", file=sys.stderr)
    return None if found["broken"] or found["unserved"] else found["total_cost"]


def peer_plan(solver: str, path: Path, seconds: float, seed: int) -> peers.Days | None:
    return SOLVERS[solver](tara.load(path, rounding=rounding(path)), seconds, seed)


def cost(solver: str, path: Path, seconds: float, seed: int) -> float | None:
    if solver == "tara":
        flags = f"--improve {seconds} --seed {seed} --rounding {rounding(path)} --json".split()
        return checked_cost(path, subprocess.check_output([*TARA, "run", path, *flags], text=True))
    cores = available_cores()
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        runs = [
            pool.submit(peer_plan, solver, path, seconds, seed * cores + k) for k in range(cores)
        ]
    plans = [json.dumps({"trucks": run.result()}) for run in runs if run.result()]
    return min(filter(None, (checked_cost(path, plan) for plan in plans)), default=None)


def show(group: str, paths: dict[str, Path], results: list[dict]) -> None:
    print(f"\n| {group} | best known | {' | '.join(SOLVERS)} |\n|---|--:|--:|--:|--:|")
    gaps: dict[str, list[float]] = {solver: [] for solver in SOLVERS}
    for name, path in paths.items():
        solution, cells = path.with_suffix(".sol"), []
        known = float(solution.read_text().split()[-1]) if solution.exists() else None
        for solver in SOLVERS:
            costs = [r["cost"] for r in results if (r["name"], r["solver"]) == (name, solver)]
            found = [value for value in costs if value is not None]
            text = f"{statistics.mean(found):.1f}" if found else "no plan" if costs else "not run"
            cells.append(
                text + (f" ({len(found)} of {len(costs)})" if 0 < len(found) < len(costs) else "")
            )
            gaps[solver] += [100 * (value / known - 1) for value in found if known]
        print(f"| {name} | {known or ''} | {' | '.join(cells)} |")
    if any(gaps.values()):
        means = (f"{statistics.mean(g):.2f}% of {len(g)} plans" if g else "" for g in gaps.values())
        print(f"| mean gap | | {' | '.join(means)} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    arguments.log.touch()
    results = [json.loads(line) for line in arguments.log.read_text().splitlines()]
    for group in arguments.groups:
        pattern, seconds = GROUPS[group]
        files = sorted((arguments.data / group).glob(pattern))
        paths = {path.parent.name if path.suffix == ".toml" else path.stem: path for path in files}
        for name, path in paths.items():
            for solver in arguments.solvers:
                for seed in range(arguments.seeds):
                    key = {"name": name, "solver": solver, "seed": seed}
                    if not any(key.items() <= result.items() for result in results):
                        results.append(key | {"cost": cost(solver, path, seconds, seed)})
                        with arguments.log.open("a") as log:
                            print(json.dumps(results[-1]), file=log)
        show(group, paths, results)


if __name__ == "__main__":
    main()
