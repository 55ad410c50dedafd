"""Seeded synthetic days, shaped like the paper's: a city round the depot and a few towns."""

import math
import random
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tara.coordinator.events.event import Event
from tara.coordinator.model.driving.roads import EARTH_RADIUS
from tara.coordinator.model.fleet import MAX_TRUCKS, TruckType
from tara.coordinator.model.load import AMOUNTS
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import MAX_ORDERS, Scenario
from tara.coordinator.model.travel import Travel
from tara.protocol.fields import Rule

T = TypeVar("T")

DEPOT = "L10001"
_CENTRE = 19.4, -99.1
_TOWNS = 5
_EVENT_HOURS = 10  # from the depot's opening
_MILES_PER_DEGREE = math.radians(EARTH_RADIUS["miles"])


def synthetic_day(
    orders: int, seed: int = 0, *, trucks: int | None = None, locations: int | None = None
) -> Scenario:
    """Of the windows, 30% are points, 50% ranges and 20% open. 10% of orders are exclusive."""
    Rule(int, "", least=1, most=MAX_ORDERS).checked("orders", orders)
    places = max(2, round(0.8 * orders)) if locations is None else locations
    Rule(int, "", least=2, most=MAX_ORDERS).checked("locations", places)
    # Python promises that random() repeats across its versions, and promises it of no other method.
    draw = random.Random(f"{orders}/{seed}").random
    names = [f"L{10001 + k}" for k in range(places)]
    towns = [_offset((0, 0), 25 + 65 * draw(), draw()) for _ in range(_TOWNS)]
    miles = [(0.0, 0.0)] + [
        _offset((0, 0), 3 + 32 * draw(), draw())
        if draw() < 0.65
        else _offset(towns[int(draw() * _TOWNS)], 12 * draw(), draw())
        for _ in names[1:]
    ]
    east = _MILES_PER_DEGREE * math.cos(math.radians(_CENTRE[0]))
    coordinates = [
        (round(_CENTRE[0] + y / _MILES_PER_DEGREE, 4), round(_CENTRE[1] + x / east, 4))
        for x, y in miles
    ]
    day = []
    for number in range(1, orders + 1):
        kind, opens, length = draw(), 7 + int(draw() * 21) / 2, (1 + int(draw() * 8)) / 2
        window = (
            (opens, opens) if kind < 0.3 else (opens, opens + length) if kind < 0.8 else (0, 24)
        )
        location, pallets = names[1 + int(draw() * (places - 1))], 4 + int(draw() * 21)
        day.append(Order(f"O{number:03}", location, pallets, window[0], window[1], draw() < 0.1))
    return Scenario(
        name=f"synthetic-{orders}",
        orders=day,
        travel=Travel(names, coordinates=coordinates),
        depot=DEPOT,
        trucks=[
            TruckType(count=min(max(12, orders // 5), MAX_TRUCKS) if trucks is None else trucks)
        ],
    )


def _offset(origin: tuple[float, float], distance: float, turn: float) -> tuple[float, float]:
    angle = 2 * math.pi * turn
    return origin[0] + distance * math.cos(angle), origin[1] + distance * math.sin(angle)


def synthetic_events(scenario: Scenario, count: int, seed: int = 0) -> list[Event]:
    """New orders, changes, cancellations, delays, breakdowns and repairs, in the order of time.

    They hold whatever the plan: an order is changed or cancelled only before it is `ready`, when it
    cannot have been loaded.
    """
    Rule(int, "", most=MAX_ORDERS).checked("events", count)
    day = _EventfulDay(scenario, random.Random(f"events/{count}/{seed}").random)
    times = sorted(day.time_after(scenario.site.opens, 0, _EVENT_HOURS) for _ in range(count))
    return [day.event(at) for at in times]


class _EventfulDay:
    def __init__(self, scenario: Scenario, draw: Callable[[], float]) -> None:
        self._scenario, self._draw = scenario, draw
        span = scenario.site.closes - scenario.site.opens
        self._hour = (
            min(span / (2 * _EVENT_HOURS), 1.0 if scenario.clock_times else math.inf) or 1.0
        )
        self._trucks = list(scenario.fleet)
        self._unready = [order for order in scenario.orders if order.ready]
        self._delayed_until: dict[str, float] = {}
        self._broken: list[str] = []
        self._added = 0

    def time_after(self, time: float, least: float, most: float) -> float:
        """On a whole minute, as the very number that its clock time is read as."""
        later = time + self._hour * (least + (most - least) * self._draw())
        hours, minutes = divmod(math.ceil(round(later * 60, 6)), 60)
        return hours + minutes * 60 / 3600

    def event(self, at: float) -> Event:
        kind = self._draw()
        if kind < 0.25 and (order := self._take_unready(at)):
            if kind < 0.1:
                return Event("cancel", at, order=order.name)
            self._unready.append(order)
            return Event("order", at, order=order.name, **self._window(order.ready))
        if 0.25 <= kind < 0.35 and self._broken:
            return Event("repair", at, truck=self._broken.pop(0))
        if 0.35 <= kind < 0.5 and (truck := self._moving_truck(at)):
            if kind < 0.41 and 4 * (len(self._broken) + 1) <= len(self._trucks):
                self._broken.append(truck)
                return Event("breakdown", at, truck=truck)
            hours = self.time_after(0, 0.25, 1.5)
            self._delayed_until[truck] = at + hours
            return Event("delay", at, truck=truck, hours=hours)
        return self._new_order(at)

    def _pick(self, items: Sequence[T]) -> T:
        return items[int(self._draw() * len(items))]

    def _take_unready(self, at: float) -> Order | None:
        while self._unready:
            k, unready = int(self._draw() * len(self._unready)), self._unready
            unready[k], unready[-1] = unready[-1], unready[k]
            if (order := unready.pop()).ready > at:
                return order
        return None

    def _moving_truck(self, at: float) -> str | None:
        # Plans use the first trucks first.
        truck = self._pick(self._trucks[: max(1, len(self._scenario.orders) // 4)])
        return None if truck in self._broken or self._delayed_until.get(truck, -1) >= at else truck

    def _window(self, ready: float) -> dict[str, Any]:
        earliest = self.time_after(ready, 2, 4)
        return {"earliest": earliest, "latest": self.time_after(earliest, 2, 4)}

    def _new_order(self, at: float) -> Event:
        scenario, name = self._scenario, ""
        while not name or name in scenario.by_name:
            self._added += 1
            name = f"N{self._added:03}"
        if scenario.orders:
            like = self._pick(scenario.orders)
        else:
            like = Order(name, self._pick((scenario.whole_travel or scenario.travel).locations), 1)
        keys = "location", *AMOUNTS, "needs", "unloading"
        values = {key: getattr(like, key) for key in keys if getattr(like, key)}
        ready = self.time_after(at, 0.25, 2)
        self._unready.append(Order(name, like.location, ready=ready))
        return Event("order", at, order=name, ready=ready, **values, **self._window(ready))
