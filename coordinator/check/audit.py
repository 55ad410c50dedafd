"""Judges a day as driven against its events. It shares no logic with the running day's steps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, zip_longest

from tara.coordinator.check.facts import detours_of
from tara.coordinator.check.plan import Check, driven_plan
from tara.coordinator.check.record import Record
from tara.coordinator.model.plan import Trip, TruckDay, Unserved
from tara.coordinator.model.steps import Kind, Step
from tara.protocol.tolerances import AS_WRITTEN


def audit(
    record: Record,
    trucks: Sequence[TruckDay],
    unserved: Sequence[Unserved],
    timeline: Mapping[str, Sequence[Step]] | None = None,
) -> Check:
    """A running day's `timeline` adds what trips do not show: loads and drives in vain."""
    steps = defaultdict[str, Sequence[Step]](tuple, timeline or {})
    loads = {day.truck: list(_loads(day.trips, steps[day.truck])) for day in trucks}
    finishes = {name: kind.finish for name, kind in record.scenario.trucks_in_force.items()}
    facts = {
        day.truck: record.facts(
            day,
            loads[day.truck],
            detours=list(detours_of(day.truck, steps[day.truck], finishes.get(day.truck))),
            overdue=[step.order for step in steps[day.truck] if step.overdue],
        )
        for day in trucks
    }
    listed = [entry for entry in unserved if entry.order not in record.cancelled]
    plan, broken = driven_plan(record.scenario, trucks, listed, facts)
    cancelled = {
        f"order {name} is not in the scenario": f"order {name} was cancelled at {at:g}"
        for name, at in record.cancelled.items()
    }
    rules = [*(cancelled.get(rule, rule) for rule in broken), *record.contradictions]
    return Check.of(plan, [*rules, *record.foresight(plan), *_loaded_twice(record, trucks, loads)])


def _loads(trips: Sequence[Trip], steps: Sequence[Step]) -> Iterator[list[str]]:
    """The orders that were put on each trip, whether or not it delivered them."""
    loadings = [step for step in steps if step.kind is Kind.LOAD]
    for trip, loading in zip_longest(trips, loadings[: len(trips)]):
        kept, others = (loading.kept, loading.orders) if loading else ((), ())
        stops = (stop.order for stop in trip.stops if stop.order not in kept)
        yield list(dict.fromkeys([*stops, *others]))


def _loaded_twice(
    record: Record, trucks: Sequence[TruckDay], loads: Mapping[str, Sequence[Sequence[str]]]
) -> Iterator[str]:
    """An order that rode on one trip in vain cannot be loaded anew before it is back."""
    rides = defaultdict(list)
    for day in trucks:
        starts = [trip.loads or 0.0 for trip in day.trips]
        for number, (trip, load) in enumerate(zip(day.trips, loads[day.truck], strict=True)):
            began, delivered = starts[number], {stop.order for stop in trip.stops}
            over = max([began, *(stop.completion for stop in trip.stops)])
            back = max(over, record.load_ready(day.truck, *starts[number : number + 2]))
            for name in load:
                if began >= record.known_from(name) - AS_WRITTEN:
                    rides[name].append((began, over if name in delivered else back, day.truck))
    for name, trips in rides.items():
        for (_, over, truck), (began, _, _) in pairwise(sorted(trips)):
            if began < over - AS_WRITTEN:
                yield f"order {name} is loaded at {began:g}, while it is on board {truck}"
