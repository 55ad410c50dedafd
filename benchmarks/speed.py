"""The swarm's speed and memory, as ratios to references measured in the same run.

Each measurement has a process of its own. They take turns, and the median of the turns counts.
All order sets are synthetic, with 400 locations and a truck per five orders.
"""

import argparse
import asyncio
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from time import perf_counter
from unittest.mock import patch

from references import CLOCK, WARM_UP, bare_loop, clock, mango_round, per_round

from tara.agents.laws import dynamic
from tara.api.runs import make_job
from tara.coordinator import serve
from tara.coordinator.assignment.assigner import Assigner
from tara.coordinator.model.arrays.problem import Problem
from tara.launch.blocking import block_on
from tara.protocol.codec import decode, encode
from tara.protocol.messages import Arrivals, Completions
from tara.studies.synthetic import synthetic_day

SETTLED_FROM = 20  # the round from which most agents sleep


def restless(feedback):
    """The default law under another name, whose agents therefore never sleep."""
    return dynamic(feedback)


def swarm(orders: int, rounds: int, *, active: bool = True, stock_loop: bool = False) -> dict:
    """A live run. Of its settled rounds it also gives the assignment's share, and the traffic."""
    ends, assigning, traffic = [], [], Counter()
    assign = Assigner.__call__

    def timed_assignment(*arguments):
        began, score = clock(), assign(*arguments)
        assigning.append(clock() - began)
        return score

    def count(message, frame):
        if len(ends) >= SETTLED_FROM and isinstance(message, Completions | Arrivals):
            traffic[type(message)] += len(frame)
            traffic["orders"] += len(message.orders) * isinstance(message, Completions)

    def counting_encode(message):
        count(message, frame := encode(message))
        return frame

    def counting_decode(frame, limit):
        count(message := decode(frame, limit), frame)
        return message

    settings = {"rounds": rounds, "stop_early": False, "law": restless if active else "dynamic"}
    day = synthetic_day(orders, locations=400)
    Assigner(Problem(synthetic_day(1)), wait=True, compile=True, indexed=True)  # loads numba
    began = clock()
    job = make_job(day, settings, on_round=lambda *_: ends.append(clock()))
    job.warn = lambda _: None
    with (
        patch.object(Assigner, "__call__", timed_assignment),
        patch.multiple(serve, encode=counting_encode, decode=counting_decode),
    ):
        (asyncio.run if stock_loop else block_on)(job.swarm())
    found = {
        "round": per_round(ends),
        "assigning": statistics.mean(assigning[WARM_UP + 1 : rounds]),
        "whole": (clock() - began) / rounds,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024,
    }
    if (settled := rounds - SETTLED_FROM) > 0:
        found |= {
            "settled": (ends[-1] - ends[SETTLED_FROM - 1]) / settled,
            "assignment": statistics.mean(assigning[SETTLED_FROM:rounds]),
            "sent news": traffic["orders"] / settled,
            "bytes out": traffic[Completions] / settled,
            "bytes back": traffic[Arrivals] / settled,
        }
    return found


def bare(agents: int, rounds: int, *, uvloop: bool = False) -> dict:
    return {"round": (block_on if uvloop else asyncio.run)(bare_loop(agents, rounds))}


def mango(agents: int) -> dict:
    return {"round": asyncio.run(mango_round(agents, 10))}


def small_round(*, simulated: bool) -> dict:
    ends: list[float] = []
    settings = {"rounds": 1000, "stop_early": False, "law": restless}
    job = make_job("paper-54", settings, on_round=lambda *_: ends.append(clock()))
    job.compile = True
    job.simulate() if simulated else block_on(job.swarm())
    return {"round": per_round(ends)}


def process(*words: str) -> dict:
    times = []
    for _ in range(5):
        began = perf_counter()
        subprocess.run(words, check=True, capture_output=True)
        times.append(perf_counter() - began)
    return {"round": statistics.median(times)}


MEASUREMENTS = {
    "mango, 1,000": partial(mango, 1000),
    "bare loop on stock asyncio, 1,000": partial(bare, 1000, 400),
    "active on stock asyncio, 1,000": partial(swarm, 1000, 400, stock_loop=True),
    "bare loop, 1,000": partial(bare, 1000, 400, uvloop=True),
    "active, 1,000": partial(swarm, 1000, 400),
    "sleeping, 1,000": partial(swarm, 1000, 400, active=False),
    "active, 10,000": partial(swarm, 10_000, 60),
    "sleeping, 10,000": partial(swarm, 10_000, 60, active=False),
    "bare loop, 100,000": partial(bare, 100_000, 10, uvloop=True),
    "active, 100,000": partial(swarm, 100_000, 10),
    "sleeping, 100,000": partial(swarm, 100_000, 40, active=False),
    "live, 54": partial(small_round, simulated=False),
    "simulated, 54": partial(small_round, simulated=True),
    "imports": partial(process, sys.executable, "-c", "import numpy, zmq.asyncio, msgpack"),
    "tara run": partial(process, str(Path(sys.executable).with_name("tara")), "run", "paper-54"),
}
MILLION = {
    "active, 100,000": MEASUREMENTS["active, 100,000"],
    "active, 1,000,000": partial(swarm, 1_000_000, 10),
}
RATIOS = [
    (
        "rate at 1,000 over mango's, both on stock asyncio",
        "mango, 1,000",
        "active on stock asyncio, 1,000",
    ),
    ("rate at 1,000 over the bare loop's, both on uvloop", "bare loop, 1,000", "active, 1,000"),
    (
        "the same, both on stock asyncio",
        "bare loop on stock asyncio, 1,000",
        "active on stock asyncio, 1,000",
    ),
    (
        "rate at 100,000 over the bare loop's, both on uvloop",
        "bare loop, 100,000",
        "active, 100,000",
    ),
    ("round at 10,000 over 1,000", "active, 10,000", "active, 1,000"),
    ("round at 1,000,000 over 100,000", "active, 1,000,000", "active, 100,000"),
    ("live round at 54 over a simulated one", "live, 54", "simulated, 54"),
    ("`tara run paper-54` over the imports", "tara run", "imports"),
]


def show(medians: dict[str, dict]) -> None:
    print("| | ms a round | its assignment | with set-up | peak MB |\n|---|--:|--:|--:|--:|")
    for name, found in medians.items():
        more = " | | "
        if "whole" in found:
            more = f"{1000 * found['assigning']:.2f} | "
            more += f"{1000 * found['whole']:.2f} | {found['memory'] / 1e6:.0f}"
        print(f"| {name} | {1000 * found['round']:.3f} | {more} |")
    print("\n| ratio | |\n|---|--:|")
    for label, above, below in RATIOS:
        if above in medians and below in medians:
            print(f"| {label} | {medians[above]['round'] / medians[below]['round']:.2f} |")
    print(
        f"\n| from round {SETTLED_FROM} | ms a round | its assignment | ratio | orders sent news "
        "| bytes out | bytes back |\n|---|--:|--:|--:|--:|--:|--:|"
    )
    for name, found in medians.items():
        if "settled" in found:
            whole, part = 1000 * found["settled"], 1000 * found["assignment"]
            traffic = (f"{found[key]:,.0f}" for key in ("sent news", "bytes out", "bytes back"))
            cells = name, f"{whole:.2f}", f"{part:.2f}", f"{whole / part:.2f}", *traffic
            print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", nargs="+", default=[""], help="endings of measurements' names")
    parser.add_argument("--million", action="store_true", help="a million orders beside 100,000")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    arguments = parser.parse_args()
    os.environ[CLOCK] = "process_time" if arguments.cpu else "perf_counter"
    turns = defaultdict(list)
    for _ in range(arguments.turns):
        for name, measure in (MILLION if arguments.million else MEASUREMENTS).items():
            if name.endswith(tuple(arguments.only)):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    turns[name].append(pool.submit(measure).result())
    show(
        {
            name: {key: statistics.median(turn[key] for turn in found) for key in found[0]}
            for name, found in turns.items()
        }
    )


if __name__ == "__main__":
    main()
