"""Seeded fault schedules on a simulated network, with events. Each must give the fault-free trace.

A seed picks a synthetic day, a law, emulated links, events and the faults: messages that are lost,
doubled and late, hosts that die, freeze, join, leave or miss broadcasts, and coordinators that
restart from their state file.
"""

import argparse
import logging
import os
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from rough_network import World, crashes

import tara
from tara.api.runs import configure
from tara.studies.synthetic import synthetic_day

ROUNDS = 10
LAWS = [{}, {"law": "static", "gain": 1.0}, {"law": "attentive", "params": {"kp": 0.8}}]
LINKS = [
    {},
    {},
    {"delay": 2, "predict": True},
    {"jitter": 3, "loss": 0.2, "to_coordinator": {"jitter": 2, "duplicate": 0.3}},
    {"to_agents": {"tail": 1, "burst_loss": 0.2, "burst_length": 2, "reorder": 0.3}},
    {"to_coordinator": {"outage_start": 3, "outage_length": 3, "slow_share": 0.4, "slow_delay": 2}},
]


def random_events(scenario: tara.Scenario, rng: random.Random) -> list[tara.Event]:
    """Orders come, change, go and come back, some too large to carry, and trucks break down."""
    present, gone, broken, events = list(scenario.by_name), [], set(), []
    for round in sorted(rng.choices(range(1, ROUNDS), k=rng.randint(1, 7))):
        draw, opens = rng.random(), rng.randint(12, 36) / 2
        values = {"earliest": opens, "latest": opens + rng.choice([0, 2])}
        values["pallets"] = rng.choice([5, 10, 10, 999])
        if draw < 0.3 or not present:
            present.append(gone.pop() if gone and rng.random() < 0.5 else f"new {len(events)}")
            values["location"] = rng.choice(scenario.travel.locations)
            events.append(tara.Event("order", round=round, order=present[-1], **values))
        elif draw < 0.55:
            events.append(tara.Event("order", round=round, order=rng.choice(present), **values))
        elif draw < 0.8:
            gone.append(present.pop(rng.randrange(len(present))))
            events.append(tara.Event("cancel", round=round, order=gone[-1]))
        else:
            truck = rng.choice(list(scenario.fleet))
            kind = "repair" if truck in broken else "breakdown"
            events.append(tara.Event(kind, round=round, truck=truck))
            broken ^= {truck}
    return events


def keeps_its_trace(seed: int) -> bool:
    rng = random.Random(seed)
    day = synthetic_day(rng.randint(1, 12), seed=seed).with_trucks(rng.randint(1, 4))
    settings = {"rounds": ROUNDS, "patience": 1e4, "seed": seed, "stall": rng.choice([0, 0, 3])}
    scenario = configure(day, settings | rng.choice(LAWS) | rng.choice(LINKS))
    events = random_events(scenario, rng)
    # In memory if possible, as the state file is flushed to its disk at each save.
    with tempfile.TemporaryDirectory(
        dir="/dev/shm" if Path("/dev/shm").is_dir() else None
    ) as folder:
        rough = World(
            scenario,
            seed,
            hosts=rng.randint(1, 3),
            loss=rng.choice([0.02, 0.2]),
            lag=rng.choice([0.3, 2.0]),
            state=Path(folder, "state"),
            events=events,
        )
        rough.wanted = 1
        return rough.run(crashes) == World(scenario, hosts=1, events=events).run()


def _quiet() -> None:
    logging.getLogger("tara").setLevel(logging.ERROR)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--schedules", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.schedules)
    with ProcessPoolExecutor(arguments.workers, initializer=_quiet) as pool:
        kept = pool.map(keeps_its_trace, seeds, chunksize=50)
        failed = [seed for seed, same in zip(seeds, kept, strict=True) if not same]
    print(f"{len(seeds) - len(failed):,} of {len(seeds):,} schedules gave the fault-free trace")
    if failed:
        print("the first seeds that did not:", *failed[:20])
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
