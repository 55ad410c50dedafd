"""A day's work: the orders, the fleet, the depot and the costs."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.settings import DIRECTIONS, Settings
from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule, check_fields, setting
from tara.protocol.window import Window

MAX_ORDERS = 200_000
MAX_TRUCKS = 100_000
MAX_NAME = 200
NO_DEADLINE = 1e8  # where a benchmark instance has no windows

_AMOUNT = Rule(float, "")


@dataclass(frozen=True, slots=True)
class Order:
    """One delivery. Its window bounds the end of unloading; `unloading` is its own hours."""

    name: str
    location: str
    pallets: float
    earliest: float = 0.0
    latest: float = 24.0
    exclusive: bool = False
    unloading: float | None = None

    def __post_init__(self) -> None:
        for key in ("name", "location"):
            text = getattr(self, key)
            if not isinstance(text, str) or not 0 < len(text) <= MAX_NAME:
                raise InputError(f"an order's {key} must be text of 1 to {MAX_NAME} characters")
        for key in ("pallets", "earliest", "latest", "unloading"):
            value = getattr(self, key)
            if value is not None or key != "unloading":
                object.__setattr__(self, key, _AMOUNT.checked(f"order {self.name}: {key}", value))
        if self.exclusive not in (True, False):
            raise InputError(f"order {self.name}: exclusive must be True or False")
        if self.earliest > self.latest:
            raise InputError(
                f"order {self.name}: the window is reversed "
                f"(earliest {self.earliest:g}, latest {self.latest:g})"
            )


@dataclass(frozen=True)
class TruckType:
    """Trucks that are alike. They are called NAME-1, NAME-2, and so on."""

    name: str = setting("T", str, "what the trucks are called")
    count: int = setting(12, int, "how many there are", most=MAX_TRUCKS)
    capacity: float = setting(60.0, float, "pallets on one trip", positive=True)
    max_orders: int = setting(4, int, "orders on one trip", least=1)
    distance_cost: float = setting(0.4833, float, "cost of one mile or kilometre")
    fixed_cost: float = setting(0.0, float, "cost of using a truck at all")

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Site:
    """The depot's hours, and how fast things go."""

    opens: float = setting(4.0, float, "when loading may begin")
    closes: float = setting(22.0, float, "the last moment at which loading may begin")
    unload_rate: float = setting(30.0, float, "pallets unloaded in an hour", least=1e-3)
    loading: float = setting(0.0, float, "hours to load one trip")
    speed: float = setting(60.0, float, "miles or kilometres in an hour", least=1e-3)
    detour: float = setting(1.3, float, "road over straight distance", least=1, most=100)
    distance_unit: str = setting("miles", str, "unit of distance", choices=("miles", "km"))

    def __post_init__(self) -> None:
        check_fields(self)
        if self.closes < self.opens:
            raise InputError("the depot closes before it opens", "closes")


@dataclass(frozen=True)
class Penalty:
    """The cost of an hour outside a window: alpha and beta of equation 2."""

    early: float = setting(100.0, float, "cost of an hour early")
    late: float = setting(100.0, float, "cost of an hour late")

    def __post_init__(self) -> None:
        check_fields(self)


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
