"""What the events say, as the audit reads them: each order and truck as it was at each time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar, assert_never

from tara.coordinator.check.counted_events import counted_events
from tara.coordinator.check.facts import Detour, TruckFacts
from tara.coordinator.check.fleet import fleet_after
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    Happening,
    OrderChange,
    Repair,
    TruckChange,
    Undo,
)
from tara.coordinator.events.revisions import (
    Locations,
    changed_order,
    known_order,
    refuse_unless_in_state,
    with_window,
)
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Pause
from tara.protocol.errors import InputError
from tara.protocol.tolerances import AS_WRITTEN, EDGE

T = TypeVar("T")


class Record:
    """`contradictions` are between events, whatever the plan."""

    def __init__(self, morning: Scenario, events: Sequence[Event]) -> None:
        self.scenario, self._places = morning, Locations(morning)
        self._orders = dict(morning.by_name)
        self._versions = defaultdict(list, {o.name: [(-math.inf, o)] for o in morning.orders})
        self._fleets = [(-math.inf, morning.trucks_in_force)]
        self._pauses: dict[str, list[Pause]] = defaultdict(list)
        self._loads_ready: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._touched: dict[tuple[bool, str], float] = {}  # by whether it is an order, and its name
        self._done: dict[str, float] = {}
        self._given_up: dict[str, float] = {}
        self._known: dict[str, float] = {}
        self.cancelled: dict[str, float] = {}
        self.contradictions: list[str] = []
        has_undo = any(isinstance(event.what, Undo) for event in events)
        for event in counted_events(events):
            at = event.at or 0.0
            try:
                self._note(event.what, at)
            except InputError as error:
                if not has_undo:  # which may have taken away what this event is about
                    raise event.refusal(error, error.key) from None
            self._touched[bool(event.order), str(event.order or event.truck)] = at
        orders = list(self._orders.values())
        self.scenario = self.scenario.with_orders(orders, travel=self._places.travel())

    def known_from(self, order: str) -> float:
        return self._known.get(order, -math.inf)

    def load_ready(self, truck: str, start: float, end: float = math.inf) -> float:
        """When the goods are back, if the truck broke down between these times."""
        times = (ready for at, ready in self._loads_ready[truck] if start < at <= end)
        return next(times, 0.0)

    def facts(
        self,
        day: TruckDay,
        loads: Sequence[Sequence[str]],
        *,
        detours: Sequence[Detour],
        overdue: Sequence[str],
    ) -> TruckFacts:
        stops = [stop.order for trip in day.trips for stop in trip.stops]
        orders = [*stops, *(name for load in loads for name in load)]
        touched = [(False, day.truck), *((True, name) for name in orders)]
        done = {name: self._done[name] for name in stops if name in self._done}
        reports = [*done.values(), *(detour.failed[1] for detour in detours if detour.failed)]
        fleets = [_as_of(self._fleets, trip.loads) for trip in day.trips]
        return TruckFacts(
            pauses=_as_they_held(self._pauses[day.truck], reports),
            detours=detours,
            loaded={
                number: [_as_of(self._versions[n], trip.loads) for n in load if self._versions[n]]
                for number, (trip, load) in enumerate(zip(day.trips, loads, strict=True))
            },
            kinds={k: fleet[day.truck] for k, fleet in enumerate(fleets) if day.truck in fleet},
            done=done,
            overdue=overdue,
            last_upset=math.inf if overdue else max(self._touched.get(k, -1.0) for k in touched),
        )

    def foresight(self, plan: Plan) -> Iterator[str]:
        """What a plan did before it could know, or did otherwise than a driver has reported."""
        delivered = set()
        for day in plan.trucks:
            for number, trip in enumerate(day.trips, 1):
                for stop in trip.stops:
                    delivered.add(stop.order)
                    known = self.known_from(stop.order)
                    if (trip.loads or 0.0) < known - AS_WRITTEN:
                        yield (
                            f"{day.truck} trip {number} loads order {stop.order} at "
                            f"{trip.loads:g}, before it is known at {known:g}"
                        )
                    (*earlier, (at, last)) = self._versions[stop.order]
                    begun = stop.completion if stop.order in self._done else stop.start
                    if earlier and last != earlier[-1][1] and known < at > begun + AS_WRITTEN:
                        yield f"order {stop.order} is delivered before its change at {at:g}"
        for name, at in self._done.items():
            if name not in delivered:
                yield f"order {name} was done at {at:g}, but is at no stop"
        for name, at in self._given_up.items():
            if name in delivered:
                yield f"order {name} failed at {at:g}, but is delivered"

    def _note(self, what: Happening, at: float) -> None:
        match what:
            case OrderChange():
                order = changed_order(self.scenario, self._orders, what, self._places)
                if order == self._orders.get(order.name) or self._is_open(
                    order.name, "changed", at
                ):
                    self._revise(order, at)
            case Cancel():
                if self._is_open(known_order(self._orders, what.order).name, "cancelled", at):
                    del self._orders[what.order]
                    self.cancelled[what.order] = at
            case Done():
                if (cancelled := self.cancelled.pop(what.order, None)) is not None:
                    self._orders[what.order] = self._versions[what.order][-1][1]
                    self._contradict(what.order, at, "cancelled", cancelled)
                self._done[known_order(self._orders, what.order).name] = at
                self._given_up.pop(what.order, None)
            case Failed() if what.order in self.cancelled:
                pass
            case Failed():
                self._revise(with_window(known_order(self._orders, what.order), what.window), at)
                if not what.window:
                    self._given_up[what.order] = at
            case Delay() | Breakdown() | Repair():
                pauses = self._pauses[what.truck]
                broken = bool(pauses) and pauses[-1].end == math.inf
                refuse_unless_in_state(self.scenario, what, broken=broken)
                self._pause(what.truck, at, what)
            case TruckChange():
                self._places.add_bases(what)
                trucks = fleet_after(self.scenario, what, at)
                self.scenario = self.scenario.with_orders((), trucks=trucks)
                self._fleets.append((at, self.scenario.trucks_in_force))
            case Undo():
                pass
            case _:
                assert_never(what)

    def _revise(self, order: Order, at: float) -> None:
        if order.name not in self._orders:
            self._known[order.name] = at
            self.cancelled.pop(order.name, None)
        self._orders[order.name] = order
        self._versions[order.name].append((at, order))
        self._given_up.pop(order.name, None)

    def _is_open(self, order: str, verb: str, at: float) -> bool:
        if order in self._done:
            self._contradict(order, self._done[order], verb, at)
        return order not in self._done

    def _contradict(self, order: str, done: float, verb: str, at: float) -> None:
        text = self.scenario.time_text
        self.contradictions.append(
            f"order {order} is reported done at {text(done)}, but was {verb} at {text(at)}"
        )

    def _pause(self, truck: str, at: float, what: Delay | Breakdown | Repair) -> None:
        pauses = self._pauses[truck]
        if isinstance(what, Delay):
            pauses.append(Pause(truck=truck, start=at, end=at + what.hours, cause="delay"))
            return
        pauses[:] = [pause.ended(at) for pause in pauses]
        if isinstance(what, Breakdown):
            pauses.append(Pause(truck=truck, start=at, end=math.inf, cause="breakdown"))
            self._loads_ready[truck].append((at, what.load_ready or 0.0))


def _as_they_held(pauses: Sequence[Pause], reports: Sequence[float]) -> list[Pause]:
    """A report ends a delay. Delays that overlap are one."""
    held: list[Pause] = []
    for pause in pauses:
        if pause.cause == "delay":
            pause = pause.ended(min((t for t in reports if t > pause.start), default=math.inf))
        if held and pause.cause == "delay" and held[-1].end > pause.start:
            held[-1] = replace(held[-1], end=max(held[-1].end, pause.end))
        else:
            held.append(pause)
    return held


def _as_of(versions: Sequence[tuple[float, T]], time: float | None) -> T:
    then = [version for at, version in versions if time is None or at <= time + EDGE]
    return then[-1] if then else versions[0][1]
