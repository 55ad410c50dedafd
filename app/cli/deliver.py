"""What `run` and `coordinator` do once a swarm has ended: search, save and tell."""

import argparse
import json
import logging
from collections.abc import Callable
from pathlib import Path

from tara.api.runs import save
from tara.cli.console import Bars
from tara.cli.show import show_hosts, show_result
from tara.files.plans.plan_file import plan_json
from tara.planning.improvement import wants_improving
from tara.planning.job import Job
from tara.result import Result

log = logging.getLogger("tara")


def round_bar(bars: Bars, name: str, rounds: int) -> Callable[[int, float], None]:
    advance = bars.add(name)
    return lambda round, msd: advance(round / rounds, f"round {round}, MSD {msd:.3g}")


def improved(job: Job, result: Result, bars: Bars) -> Result:
    if not wants_improving(job.scenario):
        return result
    return job.improve(result, search_bar(bars, job.scenario.name))


def search_bar(bars: Bars, name: str) -> Callable[[float, float], None]:
    advance = bars.add(f"{name}: search")
    return lambda share, cost: advance(share, f"cost {cost:,.1f}")


def hand_over(result: Result, arguments: argparse.Namespace) -> None:
    """Saves the result also when nobody reads the output to its end."""
    try:
        tell(result, arguments, hosts=False)
    finally:
        save_to(result, arguments.out)


def save_to(result: Result, folder: Path | None) -> None:
    if folder:
        log.warning("wrote %s in %s", ", ".join(path.name for path in save(result, folder)), folder)


def tell(result: Result, arguments: argparse.Namespace, *, hosts: bool) -> None:
    if arguments.json:
        print(json.dumps(plan_json(result), allow_nan=False))
        return
    show_result(result)
    if hosts:
        show_hosts(result)


def mention_search(results: list[Result]) -> None:
    if any(_could_gain(result) for result in results):
        log.warning("the swarm ignores distance; add --improve 10 to search for a cheaper plan")


def _could_gain(result: Result) -> bool:
    scenario, plan = result.scenario, result.plan
    stops = sum(len(trip.stops) for day in plan.trucks for trip in day.trips)
    return not scenario.settings.searches and stops > 1 and plan.total_cost > 0
