"""Kills the server and its hosts at random while events come in. Is each applied exactly once?

    python benchmarks/service_crashes.py

Each run is a day of its own. A sender repeats an event, with its id, until it is acknowledged, and
never after that, so an event that the server acknowledged and lost stays lost. Afterwards the log
of events, the plan's own events and its orders must be those sent, and every trip that a plan
showed as loaded must still be there.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

from service_setup import Deployment, seeded_events

from tara.protocol.errors import RunError
from tara.studies.synthetic import synthetic_day

ORDERS = 40
EVENTS = 20


def loaded_before(plan: dict[str, Any], time: float) -> set[tuple[str, float]]:
    trips = ((day["truck"], trip["loads"]) for day in plan["trucks"] for trip in day["trips"])
    return {(truck, round(loads, 6)) for truck, loads in trips if loads < time}


def send_through_kills(
    deployment: Deployment, day: str, events: list[dict[str, Any]], seed: int, tally: Counter[str]
) -> set[tuple[str, float]]:
    """Gives the trips that were seen to be loaded."""
    rng, loaded, usual_seconds = random.Random(seed), set(), 0.02
    victims = ["server", *rng.choices(list(deployment.processes), (1, 3, 3), k=rng.randint(1, 2))]
    kills = dict(zip(rng.sample(range(len(events)), len(victims)), victims, strict=True))

    def kill(victim: str) -> None:
        deployment.kill(victim)
        deployment.start(victim)
        tally["kills of the server" if victim == "server" else "kills of a host"] += 1

    for number, event in enumerate(events):
        # Aimed at the time that a request takes, as that is when most could go wrong.
        killer = threading.Timer(rng.uniform(0, 1.5) * usual_seconds, kill, [kills.get(number)])
        if number in kills:
            killer.start()
        while True:
            try:
                began = time.perf_counter()
                (receipt,) = deployment.client.send_events(day, event)["events"]
                break
            except RunError:
                tally["requests cut off"] += 1
                deployment.ask("healthz")
        if number in kills:
            killer.join()
        else:
            usual_seconds = min(time.perf_counter() - began, 2 * usual_seconds)
        tally["of those, already stored"] += receipt["repeat"]
        loaded |= loaded_before(deployment.ask("days", day, "plan"), event["at"])
    return loaded


def faults_of_run(deployment: Deployment, seed: int, tally: Counter[str]) -> list[str]:
    day, client = f"run-{seed}", deployment.client
    events = list(seeded_events(ORDERS, seed, EVENTS))
    deployment.start_day(day, ORDERS, seed)
    loaded = send_through_kills(deployment, day, events, seed, tally)
    client.wait_until_settled(day)
    log, plan = client.get("days", day, "events"), client.get("days", day, "plan")
    client.request("DELETE", "days", day)
    tally["events acknowledged"] += len(events)

    def named(kind: str) -> set[str]:
        return {event["order"] for event in events if event["event"] == kind}

    def gist(event: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(map(event.get, ("at", "event", "order", "truck")))

    orders = (synthetic_day(ORDERS, seed).by_name.keys() | named("order")) - named("cancel")
    stops = [stop for day in plan["trucks"] for trip in day["trips"] for stop in trip["stops"]]
    planned = [entry["order"] for entry in stops + plan["unserved"]]
    checks = {
        "the log": [(e["id"], e["state"]) for e in log] == [(e["id"], "applied") for e in events],
        "the plan's events": list(map(gist, plan["day"]["events"])) == list(map(gist, events)),
        "the plan's orders": sorted(planned) == sorted(orders),
        "loaded trips": loaded <= loaded_before(plan, events[-1]["at"]),
    }
    return [name for name, holds in checks.items() if not holds]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs, tally, failed = parser.parse_args().runs, Counter[str](), 0
    flags = "--improve", "0", "--host-timeout", "0.5"
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder), 2, *flags) as deployment:
        for seed in range(runs):
            if faults := faults_of_run(deployment, seed, tally):
                failed += 1
                print(f"seed {seed}: wrong in {', '.join(faults)}")
    for name, count in sorted(tally.items(), key=lambda item: item[0].startswith("of")):
        print(f"{name}: {count:,}")
    print(f"runs with every event applied exactly once: {runs - failed} of {runs}")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
