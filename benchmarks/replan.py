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
from tara.coordinator.day.running_day import RunningDay
from tara.planning.stages import repaired, searched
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
    return day.adopt(tara.run(rest).plan)


def answer(day: RunningDay, event: tara.Event) -> tara.Plan:
    """What the service publishes with its reply."""
    return repaired(day.after(event)).plan


def seconds_of(work, *arguments) -> float:
    began = perf_counter()
    work(*arguments)
    return perf_counter() - began


def medians(day: RunningDay, event: tara.Event, scenario: tara.Scenario) -> list[float]:
    """Milliseconds for the first plan and for a fresh run, by turns, as a machine's pace drifts."""
    turns = [(seconds_of(answer, day, event), seconds_of(tara.run, scenario)) for _ in range(9)]
    return [1000 * statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=1000)
    parser.add_argument("--morning", type=float, default=10, help="seconds of its search")
    parser.add_argument("--times", type=float, nargs="+", default=[8, 10.5, 13])
    arguments = parser.parse_args()
    logging.getLogger("tara").setLevel(logging.ERROR)
    scenario, rng = synthetic_day(arguments.orders), random.Random(0)
    morning = tara.run(scenario, improve=arguments.morning).plan
    searching = replace(scenario, settings=tara.Settings(improve=1))
    print("| at | event | first plan, ms | fresh run | cost | moved | from nothing: cost | moved |")
    print("|--:|---|--:|--:|--:|--:|--:|--:|")
    rows = []
    for time in arguments.times:
        before = RunningDay.of(searching).adopt(morning).at(time)
        events = events_at(before, rng)
        if not rows:  # compile
            from_nothing(repaired(before.after(events["rush order"])))
        for name, event in events.items():
            day, row = before.after(event), medians(before, event, scenario)
            for after in (searched(repaired(day), Flag())[0], from_nothing(day)):
                moved = changes_between(
                    before.plan, after.plan, after.scenario, time, [event]
                ).moved
                row += [after.plan.total_cost, len(moved)]
            rows.append(row)
            print(f"| {time:g} | {name} | {' | '.join(f'{round(value, 1):,}' for value in row)} |")
    first, fresh, cost, moved, other_cost, other_moved = zip(*rows, strict=True)
    ratios = [ours / theirs for ours, theirs in zip(cost, other_cost, strict=True)]
    shares = [ours / theirs for ours, theirs in zip(first, fresh, strict=True)]
    print(
        f"\nFirst plan over a fresh run: mean {statistics.mean(shares):.3f}, most {max(shares):.3f}"
    )
    print(
        f"Cost over that from nothing: mean {statistics.mean(ratios):.3f}, most {max(ratios):.3f}"
    )
    print(f"Orders moved over those from nothing: {sum(moved) / sum(other_moved):.3f}")


if __name__ == "__main__":
    main()
