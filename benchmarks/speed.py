"""The swarm's speed and memory, as ratios to references measured in the same run.

Each measurement has a process of its own. They take turns, and the median of the turns counts.
All order sets are synthetic, with 400 locations and a truck per five orders.
"""

import argparse
import asyncio
import multiprocessing
import resource
import statistics
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

from references import bare_loop, mango_round, per_round

from tara.agents.laws import dynamic
from tara.agents.machine import Host
from tara.api import make_job
from tara.coordinator.assignment.assigner import Assigner
from tara.coordinator.machine import Coordinator
from tara.coordinator.model.problem import Problem
from tara.coordinator.rounds import Rounds
from tara.launch.blocking import block_on
from tara.protocol.codec import encode
from tara.protocol.messages import Completions
from tara.studies.synthetic import synthetic_day


def restless(feedback):
    """The default law under another name, whose agents therefore never sleep."""
    return dynamic(feedback)


def swarm(orders: int, rounds: int, *, active: bool = True, stock_loop: bool = False) -> dict:
    times: list[float] = []
    settings = {"rounds": rounds, "stop_early": False, "law": restless if active else "dynamic"}
    day = synthetic_day(orders, locations=400)
    Assigner(Problem(synthetic_day(1)), wait=True, compile=True, indexed=True)  # loads numba
    began = perf_counter()
    job = make_job(day, settings, on_round=lambda *_: times.append(perf_counter()))
    (asyncio.run if stock_loop else block_on)(job.swarm())
    return {
        "round": per_round(times),
        "whole": (perf_counter() - began) / rounds,
        "bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024,
    }


def assignment(orders: int) -> dict:
    problem = Problem(synthetic_day(orders, locations=400))
    assign, times = Assigner(problem, wait=True, compile=True), []
    for _ in range(10):
        assign(problem.window_starts())
        times.append(perf_counter())
    return {"round": per_round(times)}


def bare(agents: int, rounds: int, *, uvloop: bool = False) -> dict:
    return {"round": (block_on if uvloop else asyncio.run)(bare_loop(agents, rounds))}


def mango(agents: int) -> dict:
    return {"round": asyncio.run(mango_round(agents, 10))}


def small_round(*, simulated: bool, compile: bool | None) -> dict:
    times: list[float] = []
    settings = {"rounds": 1000, "stop_early": False}
    job = make_job("paper-54", settings, on_round=lambda *_: times.append(perf_counter()))
    job.compile = compile
    job.simulate() if simulated else block_on(job.swarm())
    return {"round": per_round(times)}


def process(*words: str) -> dict:
    times = []
    for _ in range(5):
        began = perf_counter()
        subprocess.run(words, check=True, capture_output=True)
        times.append(perf_counter() - began)
    return {"round": statistics.median(times)}


def bytes_to_a_host(orders: int, hosts: int) -> int:
    rounds = Rounds(Problem(synthetic_day(orders, locations=400)))
    coordinator = Coordinator(rounds, "0123456789ab", 0.0, hosts=hosts)
    for number in range(hosts):
        coordinator.receive(b"%016d" % number, Host("h", 0.0, patience=1).poll(0.0)[0], 0.0)
    sent = (message for _, message, _ in coordinator.poll(0.0) if isinstance(message, Completions))
    return max(len(encode(message)) for message in sent)


MEASUREMENTS = {
    "mango, 1,000": (mango, [1000], {}),
    "bare loop, 1,000": (bare, [1000, 200], {}),
    "bare loop on uvloop, 1,000": (bare, [1000, 200], {"uvloop": True}),
    "tara, 1,000": (swarm, [1000, 200], {}),
    "tara on stock asyncio, 1,000": (swarm, [1000, 200], {"stock_loop": True}),
    "tara with sleep, 1,000": (swarm, [1000, 200], {"active": False}),
    "tara, 10,000": (swarm, [10_000, 60], {}),
    "tara with sleep, 10,000": (swarm, [10_000, 60], {"active": False}),
    "bare loop, 100,000": (bare, [100_000, 10], {}),
    "tara, 100,000": (swarm, [100_000, 10], {}),
    "tara with sleep, 100,000": (swarm, [100_000, 10], {"active": False}),
    "assignment alone, 1,000": (assignment, [1000], {}),
    "assignment alone, 10,000": (assignment, [10_000], {}),
    "assignment alone, 100,000": (assignment, [100_000], {}),
    "live, 54": (small_round, [], {"simulated": False, "compile": False}),
    "live and compiled, 54": (small_round, [], {"simulated": False, "compile": True}),
    "simulated, 54": (small_round, [], {"simulated": True, "compile": True}),
    "imports": (process, [sys.executable, "-c", "import numpy, zmq.asyncio, msgpack"], {}),
    "tara run": (process, [str(Path(sys.executable).with_name("tara")), "run", "paper-54"], {}),
}
RATIOS = [
    ("speed over mango's", "mango, 1,000", "tara, 1,000"),
    ("speed over the bare loop's", "bare loop, 1,000", "tara, 1,000"),
    ("the same, both on uvloop", "bare loop on uvloop, 1,000", "tara, 1,000"),
    ("the same, both on stock asyncio", "bare loop, 1,000", "tara on stock asyncio, 1,000"),
    ("round at 10,000 over 1,000", "tara, 10,000", "tara, 1,000"),
    ("the same, with sleep", "tara with sleep, 10,000", "tara with sleep, 1,000"),
    ("round at 100,000 over the bare loop's", "tara, 100,000", "bare loop, 100,000"),
    ("live round over a study's simulated one", "live, 54", "simulated, 54"),
    ("the same, both compiled", "live and compiled, 54", "simulated, 54"),
    ("`tara run paper-54` over the imports", "tara run", "imports"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", nargs="+", default=[""], help="endings of measurements' names")
    arguments = parser.parse_args()
    turns = defaultdict(list)
    for _ in range(arguments.turns):
        for name, (function, values, options) in MEASUREMENTS.items():
            if name.endswith(tuple(arguments.only)):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    turns[name].append(pool.submit(function, *values, **options).result())
    medians = {
        name: {key: statistics.median(turn[key] for turn in found) for key in found[0]}
        for name, found in turns.items()
    }
    print("| | ms a round | with set-up | peak MB |\n|---|--:|--:|--:|")
    for name, found in medians.items():
        more = (
            f"{1000 * found['whole']:.2f} | {found['bytes'] / 1e6:.0f}"
            if "whole" in found
            else " | "
        )
        print(f"| {name} | {1000 * found['round']:.3f} | {more} |")
    print("\n| ratio | |\n|---|--:|")
    for label, above, below in RATIOS:
        if above in medians and below in medians:
            print(f"| {label} | {medians[above]['round'] / medians[below]['round']:.2f} |")
    print("\n| orders | hosts | bytes to a host a round |\n|--:|--:|--:|")
    for orders, hosts in ((1000, 1), (1000, 10), (10_000, 10)):
        print(f"| {orders} | {hosts} | {bytes_to_a_host(orders, hosts)} |")


if __name__ == "__main__":
    main()
