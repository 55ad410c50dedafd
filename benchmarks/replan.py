"""How soon a running day answers an event, and how much its search upsets.

On a synthetic day in a warm process, each event happens to the same searched morning plan.

    python benchmarks/replan.py
"""

import argparse
import logging
import random
import statistics
from dataclasses import replace
from threading import Event as Flag
from time import perf_counter

import tara
from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.machine import RunningDay
from tara.replanning import mended, searched
from tara.studies.synthetic import synthetic_day


def events_at(day: RunningDay, rng: random.Random) -> dict[str, tara.Event]:
    states = day.rest.scenario.truck_states
    loaded = [truck for truck, state in states.items() if state.on_board]
    waiting = rng.choice(day.rest.scenario.orders)
    rush = {"location": waiting.location, "earliest": day.now + 2, "latest": day.now + 4}
    return {
        "rush order": tara.Event("order", order="rush", pallets=12, **rush),
        "cancel": tara.Event("cancel", order=waiting.name),
        "delay": tara.Event("delay", truck=rng.choice(loaded), hours=1.5),
        "breakdown": tara.Event("breakdown", truck=rng.choice(loaded)),
    }


def from_nothing(day: RunningDay) -> RunningDay:
    """The swarm and the search on the rest of the day, knowing nothing of what was told."""
    rest = replace(day.rest.scenario, told={})
    return day.following(tara.run(rest).plan)


def seconds_of(work) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=1000)
    parser.add_argument("--morning", type=float, default=10, help="seconds of its search")
    parser.add_argument("--times", type=float, nargs="+", default=[8, 10.5, 13])
    arguments = parser.parse_args()
    logging.getLogger("tara").setLevel(logging.ERROR)
    scenario, rng = synthetic_day(arguments.orders), random.Random(0)
    morning = tara.run(scenario, improve=arguments.morning).plan
    fresh = statistics.median(seconds_of(lambda: tara.run(scenario)) for _ in range(3))
    scenario = replace(scenario, settings=tara.Settings(improve=1))
    print(f"A fresh tara.run takes {1000 * fresh:.0f} ms.\n")
    print("| at | event | first plan, ms | cost | moved | from nothing: cost | moved |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    rows = []
    for time in arguments.times:
        before = RunningDay(scenario).following(morning).at(time)
        events = events_at(before, rng)
        if not rows:  # compile
            from_nothing(mended(before.after(events["rush order"])))
        for name, event in events.items():
            first = min(seconds_of(lambda: mended(before.after(event)).plan) for _ in range(3))  # noqa: B023
            day = before.after(event)
            row = [1000 * first]
            for after in (searched(mended(day), Flag()), from_nothing(day)):
                moved = changes_between(
                    before.plan, after.plan, after.scenario, time, [event]
                ).moved
                row += [after.plan.total_cost, len(moved)]
            rows.append(row)
            print(f"| {time:g} | {name} | {' | '.join(f'{value:,.0f}' for value in row)} |")
    first, cost, moved, other_cost, other_moved = zip(*rows, strict=True)
    ratios = [ours / theirs for ours, theirs in zip(cost, other_cost, strict=True)]
    print(f"\nSlowest first plan over a fresh run: {max(first) / 1000 / fresh:.3f}")
    print(
        f"Cost over that from nothing: mean {statistics.mean(ratios):.3f}, most {max(ratios):.3f}"
    )
    print(f"Orders moved over those from nothing: {sum(moved) / sum(other_moved):.3f}")


if __name__ == "__main__":
    main()
