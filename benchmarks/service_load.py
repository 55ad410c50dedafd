"""Time from an event to a plan that holds it, on a busy server and on an idle one; and memory.

    python benchmarks/service_load.py

The time runs from when the event is due to be sent until GET /days/NAME/plan has given a plan
with it. Events come at random moments, whether or not the server keeps up. The idle server is the
same process with the same days, given events of the same kind, each when all days have settled.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil
from service_setup import Deployment, seeded_events

from tara.service.client import Client

MOST_SLOWDOWN = 5
MOST_GROWTH = 0.1  # of memory, in the second half
IDLE_EVENTS = 30
MEMORY_SAMPLES = 10


def time_to_plan(client: Client, day: str, event: dict[str, Any], due: float) -> float:
    time.sleep(max(0.0, due - time.perf_counter()))
    reply = client.send_events(day, event)
    plan = client.get("days", day, "plan")
    seconds = time.perf_counter() - due
    assert plan["version"] >= reply["version"] and reply["events"][0]["state"] == "applied"
    return seconds


def idle_times(deployment: Deployment, orders: int, events_per_day: int) -> list[float]:
    """Evenly spread over a day's events, as a plan is mended faster when less of it is left."""
    client, times = deployment.client, []
    deployment.start_day("idle", orders, seed=0)
    for number, event in enumerate(seeded_events(orders, 0, events_per_day)):
        if number % max(1, events_per_day // IDLE_EVENTS):
            client.send_events("idle", event)
        else:
            client.wait_until_settled("idle")
            times.append(time_to_plan(client, "idle", event, time.perf_counter()))
    client.request("DELETE", "days", "idle")
    return times


def busy_times(
    client: Client, seed: int, arguments: argparse.Namespace, began: float
) -> list[float]:
    count, rng = events_per_day(arguments), random.Random(seed)
    moments = sorted(began + rng.uniform(0, arguments.seconds) for _ in range(count))
    events = seeded_events(arguments.orders, seed, count)
    return [
        time_to_plan(client, f"day-{seed}", *pair) for pair in zip(events, moments, strict=True)
    ]


def events_per_day(arguments: argparse.Namespace) -> int:
    return round(arguments.rate * arguments.seconds / arguments.days)


def megabytes(deployment: Deployment) -> dict[str, float]:
    return {
        name: psutil.Process(process.pid).memory_info().rss / 2**20
        for name, process in deployment.processes.items()
    }


def processor_share(deployment: Deployment, seconds: float = 3.0) -> float:
    processes = [psutil.Process(process.pid) for process in deployment.processes.values()]
    before = sum(sum(process.cpu_times()[:2]) for process in processes)
    time.sleep(seconds)
    return float(sum(sum(process.cpu_times()[:2]) for process in processes) - before) / seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=50)
    parser.add_argument("--orders", type=int, default=200)
    parser.add_argument("--rate", type=float, default=20, help="events a second")
    parser.add_argument("--seconds", type=float, default=300)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder), 2) as deployment:
        client, seeds = deployment.client, range(arguments.days)
        for seed in seeds:
            deployment.start_day(f"day-{seed}", arguments.orders, seed)
        for seed in seeds:
            client.wait_until_settled(f"day-{seed}")
        print(f"settled: {processor_share(deployment):.1%} of a core, server and hosts together")
        idle = idle_times(deployment, arguments.orders, events_per_day(arguments))

        first_versions = sum(day["version"] for day in client.get("days"))
        began, memory = time.perf_counter() + 0.5, []
        with ThreadPoolExecutor(arguments.days) as threads:
            senders = [threads.submit(busy_times, client, seed, arguments, began) for seed in seeds]
            for _ in range(MEMORY_SAMPLES):
                time.sleep(arguments.seconds / MEMORY_SAMPLES)
                memory.append(megabytes(deployment))
            busy = [seconds for sender in senders for seconds in sender.result()]
        days = client.get("days")

    slowdown = statistics.median(busy) / statistics.median(idle)
    better = sum(day["version"] for day in days) - first_versions - len(busy)
    print(f"idle: {len(idle)} events, median {1000 * statistics.median(idle):.1f} ms")
    print(
        f"busy: {len(busy):,} events, median {1000 * statistics.median(busy):.1f} ms, "
        f"99th percentile {1000 * statistics.quantiles(busy, n=100)[-1]:.1f} ms"
    )
    print(f"median, busy over idle: {slowdown:.2f} (at most {MOST_SLOWDOWN})")
    print(f"better plans from swarms and searches meanwhile: {better:,}")
    print(f"orders: {arguments.days * arguments.orders:,}, then {sum(d['orders'] for d in days):,}")
    for name in memory[0]:
        print(f"MB of {name}, by tenths of the run:", *(f"{sample[name]:.0f}" for sample in memory))
    half, end = (sum(memory[k].values()) for k in (MEMORY_SAMPLES // 2 - 1, -1))
    print(f"growth in the second half: {end / half - 1:+.1%} (at most {MOST_GROWTH:.0%})")
    failed = [day["name"] for day in days if day["state"] == "failed"]
    if failed:
        print("failed days:", *failed)
    return int(slowdown > MOST_SLOWDOWN or end / half - 1 > MOST_GROWTH or bool(failed))


if __name__ == "__main__":
    sys.exit(main())
