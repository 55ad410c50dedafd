"""Plan cost beside PyVRP and OR-Tools, with the same seconds and cores for each.

The peers use one core, so each is run once per core, with different seeds, and its best plan
counts. Every plan goes through `tara check`; one that breaks a rule or leaves out an order counts
as no plan. Results are appended to --log, and those already there are not run again.

    python benchmarks/plans.py DATA --log plans.jsonl

DATA holds a folder for each group in instances.py.
"""

import argparse
import json
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import peer_rules
import peers
from instances import GROUPS, days_of, rounding

import tara
from tara.coordinator.search.workers import available_cores

PATIENCE = 3  # times its seconds, after which a peer that has not returned has no plan
SOLVERS = {"tara": None, "PyVRP": peers.pyvrp_plan, "OR-Tools": peers.ortools_plan}
TARA = [sys.executable, "-m", "tara"]


def checked_cost(path: Path, plan: str) -> float | None:
    scenario = tara.load(path, rounding=rounding(path))
    with tempfile.NamedTemporaryFile("w") as file:
        print(plan, file=file, flush=True)
        found = tara.check(scenario, file.name)
    if odd := [rule for rule in found.broken if "is missing" not in rule]:
        print(f"{path}: {odd[0]}", file=sys.stderr)
    lacking = [entry for entry in found.unserved if scenario.by_name[entry.order].skip_cost is None]
    return None if found.broken or lacking else found.total_cost


def peer_plan(solver: str, group: str, path: Path, seconds: float, seed: int) -> str | None:
    if group == "families":
        return peer_rules.instance_solution(path, rounding(path), seconds, seed)
    scenario = tara.load(path, rounding=rounding(path))
    if group == "rich-days":
        return peer_rules.day_solution(scenario, seconds, seed)
    days = SOLVERS[solver](scenario, seconds, seed)
    return days and json.dumps({"trucks": days})


def cost(solver: str, group: str, path: Path, seconds: float, seed: int) -> float | None:
    if solver == "tara":
        flags = f"--improve {seconds} --seed {seed} --rounding {rounding(path)} --json".split()
        return checked_cost(path, subprocess.check_output([*TARA, "run", path, *flags], text=True))
    cores, deadline = available_cores(), time.monotonic() + PATIENCE * seconds
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        runs = [
            pool.apply_async(peer_plan, (solver, group, path, seconds, seed * cores + k))
            for k in range(cores)
        ]
        for run in runs:
            run.wait(max(0.0, deadline - time.monotonic()))
        plans = [run.get() for run in runs if run.ready()]
    return min(filter(None, (checked_cost(path, plan) for plan in plans if plan)), default=None)


def show(group: str, paths: dict[str, Path], results: list[dict]) -> None:
    print(f"\n| {group} | best known | {' | '.join(SOLVERS)} |\n|---|--:|--:|--:|--:|")
    gaps: dict[str, list[float]] = {solver: [] for solver in SOLVERS}
    for name, path in paths.items():
        solution, cells = path.with_suffix(".sol"), []
        known = checked_cost(path, solution.read_text()) if solution.exists() else None
        for solver in SOLVERS:
            costs = [r["cost"] for r in results if (r["name"], r["solver"]) == (name, solver)]
            found = [value for value in costs if value is not None]
            text = f"{statistics.mean(found):.1f}" if found else "no plan" if costs else "not run"
            cells.append(
                text + (f" ({len(found)} of {len(costs)})" if 0 < len(found) < len(costs) else "")
            )
            gaps[solver] += [100 * (value / known - 1) for value in found if known]
        print(f"| {name} | {round(known, 1) if known else ''} | {' | '.join(cells)} |")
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
        paths, seconds = days_of(arguments.data, group), GROUPS[group][1]
        for name, path in paths.items():
            for solver in arguments.solvers:
                if solver == "OR-Tools" and group in ("families", "rich-days"):
                    continue  # its model here lacks their rules
                for seed in range(arguments.seeds):
                    key = {"name": name, "solver": solver, "seed": seed}
                    if not any(key.items() <= result.items() for result in results):
                        results.append(key | {"cost": cost(solver, group, path, seconds, seed)})
                        with arguments.log.open("a") as log:
                            print(json.dumps(results[-1]), file=log)
        for family in (
            sorted({name.partition("-")[0] for name in paths}) if group == "families" else [""]
        ):
            show(family or group, {k: v for k, v in paths.items() if k.startswith(family)}, results)


if __name__ == "__main__":
    main()
