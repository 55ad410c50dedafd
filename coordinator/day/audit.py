"""Judges a day as driven against its events. It shares no logic with the running day itself."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tara.coordinator.day.disturbance import Locations, changed_order, known_order, known_truck
from tara.coordinator.day.events import Event
from tara.coordinator.model.check import Check, driven_plan
from tara.coordinator.model.check_truck import SLACK
from tara.coordinator.model.facts import Detour, Pause, TruckFacts
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario


def audit(
    morning: Scenario,
    events: Sequence[Event],
    trucks: Sequence[TruckDay],
    unserved: Sequence[Unserved],
    detours: Sequence[Detour] = (),
    loaded: Mapping[str, Sequence[Sequence[str]]] | None = None,
) -> Check:
    """`loaded` has the orders put on each trip of a truck, if some were not delivered by it."""
    record = _Record(morning, events)
    loads = {
        day.truck: [
            list(dict.fromkeys([*(stop.order for stop in trip.stops), *others]))
            for trip, others in zip(
                day.trips, _padded((loaded or {}).get(day.truck, ())), strict=False
            )
        ]
        for day in trucks
    }
    facts = {
        day.truck: record.facts(day, loads[day.truck], [d for d in detours if d.truck == day.truck])
        for day in trucks
    }
    listed = [entry for entry in unserved if entry.order not in record.cancelled]
    plan, broken = driven_plan(record.scenario, trucks, listed, facts)
    cancelled = {
        f"order {name} is not in the scenario": f"order {name} was cancelled at {at:g}"
        for name, at in record.cancelled.items()
    }
    foresight = [*record.foresight(plan), *record.loaded_twice(trucks, loads)]
    return Check.of(plan, [*(cancelled.get(rule, rule) for rule in broken), *foresight])


def _padded(loads: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
    yield from loads
    while True:
        yield ()


class _Record:
    """What the events say, whatever the plan."""

    def __init__(self, morning: Scenario, events: Sequence[Event]) -> None:
        orders, places = dict(morning.by_name), Locations(morning)
        self._versions = defaultdict(list, {name: [(-math.inf, o)] for name, o in orders.items()})
        self._pauses: dict[str, list[Pause]] = defaultdict(list)
        self._touched: dict[tuple[bool, str], float] = {}  # by whether it is an order, and its name
        self._done: dict[str, float] = {}
        self._known: dict[str, float] = {}
        self.cancelled: dict[str, float] = {}
        for event in events:
            if event.at is None:
                raise event.refusal("a running day's events have at, and not round", "round")
            name, at = event.order or known_truck(morning, event), event.at
            self._touched[bool(event.order), name] = at
            if event.event == "order":
                if name not in orders:
                    self._known[name] = at
                    self.cancelled.pop(name, None)
                orders[name] = changed_order(morning, orders, event, places)
                self._versions[name].append((at, orders[name]))
            elif event.event == "cancel":
                del orders[known_order(orders, event).name]
                self.cancelled[name] = at
            elif event.event == "done":
                self._done[known_order(orders, event).name] = at
            else:
                self._pause(name, at, event)
        self.scenario = morning.with_orders(list(orders.values()), travel=places.travel())

    def _pause(self, truck: str, at: float, event: Event) -> None:
        pauses, end = self._pauses[truck], at + (event.hours or 0.0)
        ongoing = pauses.pop() if pauses and pauses[-1].end > at else None
        if event.event == "delay":
            pause = ongoing or Pause(truck=truck, start=at, end=end, cause="delay")
            pauses.append(replace(pause, end=max(pause.end, end)))
            return
        if ongoing:
            pauses.append(replace(ongoing, end=at))
        if event.event == "breakdown":
            pauses.append(Pause(truck=truck, start=at, end=math.inf, cause="breakdown"))

    def facts(
        self, day: TruckDay, loads: Sequence[Sequence[str]], detours: Sequence[Detour]
    ) -> TruckFacts:
        orders = [name for load in loads for name in load]
        touched = [(False, day.truck), *((True, name) for name in orders)]
        return TruckFacts(
            pauses=self._pauses[day.truck],
            detours=detours,
            loaded={
                number: [self._as_of(name, trip.loads) for name in load if self._versions[name]]
                for number, (trip, load) in enumerate(zip(day.trips, loads, strict=True))
            },
            done={name: self._done[name] for name in orders if name in self._done},
            last_upset=max(self._touched.get(key, -1.0) for key in touched),
        )

    def _as_of(self, name: str, time: float | None) -> Order:
        versions = self._versions[name]
        then = [order for at, order in versions if time is None or at <= time + 1e-9]
        return then[-1] if then else versions[0][1]

    def foresight(self, plan: Plan) -> Iterator[str]:
        """What a plan did before it could know, or did not do though it is known to be done."""
        delivered = set()
        for day in plan.trucks:
            for number, trip in enumerate(day.trips, 1):
                for stop in trip.stops:
                    delivered.add(stop.order)
                    known = self._known.get(stop.order, -math.inf)
                    if (trip.loads or 0.0) < known - SLACK:
                        yield (
                            f"{day.truck} trip {number} loads order {stop.order} at "
                            f"{trip.loads:g}, before it is known at {known:g}"
                        )
                    (*earlier, (at, last)) = self._versions[stop.order]
                    begun = stop.completion if stop.order in self._done else stop.start
                    if earlier and last != earlier[-1][1] and known < at > begun + SLACK:
                        yield f"order {stop.order} is delivered before its change at {at:g}"
        for name, at in self._done.items():
            if name not in delivered and name in self.scenario.by_name:
                yield f"order {name} was done at {at:g}, but is at no stop"

    def loaded_twice(
        self, trucks: Sequence[TruckDay], loads: Mapping[str, Sequence[Sequence[str]]]
    ) -> Iterator[str]:
        """An order that rode on one trip in vain cannot be loaded anew before that trip is over."""
        rides = defaultdict(list)
        for day in trucks:
            for trip, load in zip(day.trips, loads[day.truck], strict=True):
                began = trip.loads or 0.0
                over = max([began, *(stop.completion for stop in trip.stops)])
                for name in load:
                    if began >= self._known.get(name, -math.inf) - SLACK:
                        rides[name].append((began, over, day.truck))
        for name, trips in rides.items():
            for (_, over, truck), (began, _, _) in pairwise(sorted(trips)):
                if began < over - SLACK:
                    yield f"order {name} is loaded at {began:g}, while it is on board {truck}"
