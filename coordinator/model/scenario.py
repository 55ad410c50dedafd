"""A day's work: the orders, the fleet, the depot and the costs."""

import copy
import datetime
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tara.coordinator.model.clock import Clock, time_zone
from tara.coordinator.model.fleet import LAST_STOP, MAX_TRUCKS, TruckState, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Promise, Unserved
from tara.coordinator.model.settings import DIRECTIONS, Settings
from tara.coordinator.model.site import Penalty, Rules, Site
from tara.coordinator.model.traffic import Traffic
from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule, check_fields, setting
from tara.protocol.window import Window

MAX_ORDERS = 1_000_000
ROUNDINGS = "exact", "dimacs", "nearest"
_BENCHMARK_RULES = Rules(windows="hard", window_for="start")


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """Everything that a run needs.

    `benchmark` is the preset of VRPLIB files: windows are hard and bound the start of unloading,
    and unless its type says otherwise a truck makes one trip and is back by `site.closes`. Whatever
    plans or checks reads `rules_in_force` and `trucks_in_force`, and never the preset.
    """

    orders: Sequence[Order]
    travel: Travel
    depot: str
    trucks: Sequence[TruckType] = (TruckType(),)
    site: Site = field(default_factory=Site)
    penalty: Penalty = field(default_factory=Penalty)
    settings: Settings = field(default_factory=Settings)
    name: str = "scenario"
    benchmark: bool = False
    rounding: str = setting("exact", str, "of legs between points", choices=ROUNDINGS)
    date: datetime.date | None = None
    other_days: Sequence[Unserved] = ()
    csv_separator: str = setting(",", str, "of the stop list", choices=(",", ";"))
    rules: Rules = field(default_factory=Rules)
    warnings: Sequence[str] = ()  # from reading its files
    whole_travel: Travel | None = None  # with the locations that no order uses yet
    conventions: object = None  # how its tables were read, so that events are read alike
    truck_states: Mapping[str, TruckState] = field(default_factory=dict)  # in a running day
    told: Mapping[str, Promise] = field(default_factory=dict)  # by order, in a running day
    time_zone: str | None = None  # with `date`, it says what the clock shows at each hour
    traffic: Traffic = field(default_factory=Traffic)

    def __post_init__(self) -> None:
        check_fields(self)
        if self.time_zone is not None:
            time_zone(self.time_zone, "time_zone")
        for key in ("orders", "trucks", "other_days", "warnings"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        if len(self.orders) > MAX_ORDERS:
            raise InputError(f"{len(self.orders):,} orders; the limit is {MAX_ORDERS:,}")
        if not 1 <= self.truck_count <= MAX_TRUCKS:
            raise InputError(f"the fleet must have 1 to {MAX_TRUCKS:,} trucks", "count")
        _refuse_repeats("order", (order.name for order in self.orders))
        _refuse_repeats("truck type", (kind.name for kind in self.trucks if not kind.own_name))
        _refuse_repeats("truck", (name for kind in self.trucks for name in kind.truck_names))
        self._check_location("depot", self.depot)
        for kind in self.trucks:
            for key in ("depot", "finish"):
                if getattr(kind, key) not in (None, LAST_STOP if key == "finish" else None):
                    self._check_location(
                        f"{key} of {kind.own_name or kind.name}", getattr(kind, key)
                    )
        for order in self.orders:
            if order.location not in self.travel.index:
                self._check_location(f"order {order.name}", order.location)
        for direction in DIRECTIONS:
            for name in getattr(self.settings, direction).slow_orders:
                if name not in self.by_name:
                    raise InputError(f"slow_orders names no order: {name!r}", "slow_orders")

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.orders)} orders, {self.truck_count} trucks>"

    @property
    def truck_count(self) -> int:
        return sum(kind.count for kind in self.trucks)

    @cached_property
    def by_name(self) -> dict[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def fleet(self) -> dict[str, TruckType]:
        """Every truck by its name, in the order that settles ties."""
        return {name: kind for kind in self.trucks for name in kind.truck_names}

    @cached_property
    def truck_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.fleet)}

    @cached_property
    def truck_choices(self) -> dict[str, None]:
        """What an order's `truck` may name: the types, and then the trucks."""
        return dict.fromkeys([*(kind.name for kind in self.trucks), *self.fleet])

    @property
    def odds_targets(self) -> dict[str, float]:
        """The odds that each order is to have. Without chance, there is nothing to aim at."""
        if not self.traffic.has_spread:
            return {}
        usual = self.settings.on_time
        wanted = {o.name: usual if o.on_time is None else o.on_time for o in self.orders}
        return {order: odds for order, odds in wanted.items() if odds}

    @property
    def bases(self) -> list[str]:
        """The depots, and the other places where trucks end their day."""
        places = (place for kind in self.trucks for place in (kind.depot, kind.finish))
        return list(dict.fromkeys([self.depot, *(p for p in places if p and p != LAST_STOP)]))

    @property
    def clock_times(self) -> bool:
        """Whether times are hours of a day. A benchmark's are in a unit of its own."""
        return not self.benchmark

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.date, self.time_zone) if self.clock_times else Clock()

    @cached_property
    def site_on_clock(self) -> Site:
        """With the depot's hours as the clock shows them, which say when its day turns."""
        if not self.clock.jump:
            return self.site
        opens, closes = map(self.clock.shown, (self.site.opens, self.site.closes))
        return replace(self.site, opens=opens, closes=min(max(opens, closes), opens + 24))

    @property
    def rules_in_force(self) -> Rules:
        return _BENCHMARK_RULES if self.benchmark else self.rules

    @cached_property
    def trucks_in_force(self) -> dict[str, TruckType]:
        """`fleet`, with each type's `depot`, `finish` and `starts` filled in, and the preset."""
        preset = {"max_trips": 1, "ends": self.site.closes} if self.benchmark else {}
        trucks: dict[str, TruckType] = {}
        for kind in self.trucks:
            depot = kind.depot or self.depot
            usual = {"depot": depot, "finish": depot, "starts": self.site.opens, **preset}
            filled = copy.copy(kind)  # not built anew: a shift may end before the depot opens
            vars(filled).update({k: v for k, v in usual.items() if getattr(kind, k) is None})
            trucks |= dict.fromkeys(kind.truck_names, filled)
        return trucks

    @cached_property
    def any_time(self) -> Window:
        """The window of an order that gives none: the customers' hours, or the depot's day."""
        site = self.site_on_clock
        night = self.clock_times and site.open_across_midnight
        opens, closes = site.customers_open or 0.0, site.customers_close
        if closes is None:
            closes = max(opens, self.clock.hours(site.opens + 24.0 if night else 24.0))
        return Window(opens, closes)

    def time_text(self, hours: float) -> str:
        """For a message."""
        return self.clock.text(hours) if self.clock_times else f"{hours:g}"

    def unloading(self, order: Order) -> float:
        return order.pallets / self.site.unload_rate if order.unloading is None else order.unloading

    def stated_window(self, order: Order) -> Window:
        """As the customer knows it: for the start of unloading or its end, as the rules say."""
        return order.window or self.any_time

    def window(self, order: Order) -> Window:
        """The order's window for its completion, whichever rules hold."""
        stated = self.stated_window(order)
        if self.rules_in_force.window_for == "completion":
            return stated
        return Window(
            stated.earliest + self.unloading(order), stated.latest + self.unloading(order)
        )

    def with_orders(self, orders: Sequence[Order], **changes: Any) -> "Scenario":
        """A copy for a running day, whose events have been checked: nothing is checked again."""
        changed = copy.copy(self)
        of_the_fleet = "fleet", "truck_numbers", "truck_choices", "trucks_in_force"
        for cached in ("by_name", *(of_the_fleet if "trucks" in changes else ())):
            vars(changed).pop(cached, None)
        vars(changed).update(changes, orders=tuple(orders))
        return changed

    def with_trucks(self, count: int) -> "Scenario":
        """A copy with `count` trucks in all, shared among the types as they are now."""
        Rule(int, "", least=1, most=MAX_TRUCKS).checked("trucks", count)
        shares = [divmod(kind.count * int(count), self.truck_count) for kind in self.trucks]
        spare = int(count) - sum(whole for whole, _ in shares)
        ranks = sorted(range(len(shares)), key=lambda k: (-shares[k][1], -self.trucks[k].capacity))
        trucks = [
            part
            for k, kind in enumerate(self.trucks)
            for part in _resized(kind, shares[k][0] + (k in ranks[:spare]))
        ]
        return replace(self, trucks=trucks)

    def _check_location(self, owner: str, location: str) -> None:
        if location not in self.travel.index:
            hint = suggestion(str(location), self.travel.locations)
            raise InputError(f"{owner}: unknown location {location!r}{hint}", owner)


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{what} {name!r} is listed twice")


def _resized(kind: TruckType, count: int) -> list[TruckType]:
    """Copies of a truck with a name of its own are called NAME+1, NAME+2, and so on."""
    if kind.own_name is None or count <= 1:
        return [replace(kind, count=count)]
    return [kind, *(replace(kind, own_name=f"{kind.own_name}+{n}") for n in range(1, count))]
