"""A day's work: the orders, the fleet, the depot and the costs."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from tara.coordinator.model.fleet import MAX_TRUCKS, TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.settings import DIRECTIONS, Settings
from tara.coordinator.model.site import Penalty, Site
from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule, check_fields, setting
from tara.protocol.window import Window

MAX_ORDERS = 200_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """Everything that a run needs.

    With `benchmark`, the rules of VRPLIB files hold: windows are hard and bound the start of
    unloading, `site.closes` bounds the return, and a truck makes one trip.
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
    rounding: str = setting("exact", str, "of legs between points", choices=("exact", "dimacs"))
    date: datetime.date | None = None
    other_days: Sequence[Unserved] = ()
    csv_separator: str = setting(",", str, "of the stop list", choices=(",", ";"))

    def __post_init__(self) -> None:
        check_fields(self)
        for key in ("orders", "trucks", "other_days"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        if len(self.orders) > MAX_ORDERS:
            raise InputError(f"{len(self.orders):,} orders; the limit is {MAX_ORDERS:,}")
        if not 1 <= self.truck_count <= MAX_TRUCKS:
            raise InputError(f"the fleet must have 1 to {MAX_TRUCKS:,} trucks", "count")
        for what, items in (("order", self.orders), ("truck type", self.trucks)):
            for name, count in Counter(item.name for item in items).most_common(1):
                if count > 1:
                    raise InputError(f"{what} {name!r} is listed twice")
        self._check_location("depot", self.depot)
        for order in self.orders:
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
        return {f"{kind.name}-{n + 1}": kind for kind in self.trucks for n in range(kind.count)}

    def unloading(self, order: Order) -> float:
        return order.pallets / self.site.unload_rate if order.unloading is None else order.unloading

    def window(self, order: Order) -> Window:
        """The order's window for its completion, whichever rules hold."""
        shift = self.unloading(order) if self.benchmark else 0.0
        return Window(order.earliest + shift, order.latest + shift)

    def with_trucks(self, count: int) -> "Scenario":
        """A copy with `count` trucks in all, shared among the types as they are now."""
        Rule(int, "", least=1, most=MAX_TRUCKS).checked("trucks", count)
        shares = [divmod(kind.count * int(count), self.truck_count) for kind in self.trucks]
        spare = int(count) - sum(whole for whole, _ in shares)
        ranks = sorted(range(len(shares)), key=lambda k: (-shares[k][1], -self.trucks[k].capacity))
        trucks = [
            replace(kind, count=shares[k][0] + (k in ranks[:spare]))
            for k, kind in enumerate(self.trucks)
        ]
        return replace(self, trucks=trucks)

    def _check_location(self, owner: str, location: str) -> None:
        if location not in self.travel.index:
            hint = suggestion(str(location), self.travel.locations)
            raise InputError(f"{owner}: unknown location {location!r}{hint}", owner)
