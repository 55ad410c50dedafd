"""The trucks."""

from collections.abc import Sequence
from dataclasses import dataclass

from tara.coordinator.model.breaks import Break, TakenBreak, as_breaks, breaks_over, refuse_outside
from tara.coordinator.model.load import LIMITS, NO_LOAD, Load
from tara.coordinator.model.order import as_tags
from tara.coordinator.model.sorts import Sort, number
from tara.protocol.errors import InputError
from tara.protocol.fields import check_fields, setting

MAX_TRUCKS = 200_000
LAST_STOP = "last stop"


@dataclass(frozen=True)
class TruckType:
    """Trucks that are alike. They are called NAME-1, NAME-2, and so on. None is no limit."""

    name: str = setting("T", str, "what the trucks are called")
    count: int = number(12, Sort.COUNT, "how many there are", most=MAX_TRUCKS)
    capacity: float = number(60.0, Sort.LOAD, "pallets on one trip", positive=True)
    max_orders: int = number(4, Sort.COUNT, "orders on one trip", least=1)
    distance_cost: float = number(0.4833, Sort.MONEY, "cost of one mile or kilometre")
    fixed_cost: float = number(0.0, Sort.MONEY, "cost of using a truck at all")
    max_weight: float | None = number(None, Sort.LOAD, "weight on one trip", positive=True)
    max_volume: float | None = number(None, Sort.LOAD, "volume on one trip", positive=True)
    max_trips: int | None = number(None, Sort.COUNT, "trips in a day", least=1)
    has: Sequence[str] = ()
    depot: str | None = setting(None, str, "where it starts and loads")
    finish: str | None = setting(None, str, f"where its day ends: a location, or {LAST_STOP!r}")
    starts: float | None = number(None, Sort.TIME, "no loading begins before this")
    ends: float | None = number(None, Sort.TIME, "its day is finished by this")
    max_hours: float | None = number(
        None, Sort.DURATION, "from first loading to finish", positive=True, plausible=100
    )
    hour_cost: float = number(0.0, Sort.MONEY, "wage for each of those hours")
    own_name: str | None = setting(None, str, "of a single truck, in place of NAME-1")
    breaks: Sequence[Break] = ()
    max_driving: float | None = number(
        None, Sort.DURATION, "hours before a rest is due", positive=True, plausible=24
    )
    rest: float | None = number(
        None, Sort.DURATION, "hours of that break", positive=True, plausible=12
    )
    paid_breaks: bool = setting(True, bool, "whether the wage runs through its `breaks`")

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "has", as_tags(self.has, "has"))
        if self.finish and self.finish.casefold() == LAST_STOP:
            object.__setattr__(self, "finish", LAST_STOP)
        if self.starts is not None and self.ends is not None and self.ends < self.starts:
            raise InputError("the shift ends before it starts", "ends")
        if self.own_name is not None and self.count > 1:
            raise InputError("a truck with a name of its own has count = 1", "count")
        object.__setattr__(self, "breaks", as_breaks(self.breaks))
        refuse_outside(self.breaks, self.starts, self.ends)
        if self.max_driving and not self.rest:
            raise InputError("max_driving needs rest, the break that is then due", "max_driving")
        if self.rest and not self.max_driving:
            raise InputError("rest needs max_driving, after which it is due", "rest")

    @property
    def limit(self) -> Load:
        """On one trip."""
        return Load.of(self, LIMITS)

    @property
    def takes_breaks(self) -> bool:
        return bool(self.breaks or self.rest)

    def unpaid_hours(self, taken: Sequence[TakenBreak], began: float, over: int = 0) -> float:
        """Among the breaks that it took, once so many of those listed were `over`."""
        return 0.0 if self.paid_breaks else breaks_over(self.breaks[over:], taken, began)[1]

    @property
    def truck_names(self) -> list[str]:
        return [self.own_name or f"{self.name}-{number + 1}" for number in range(self.count)]


@dataclass(frozen=True, kw_only=True)
class TruckState:
    """Where the day so far has left a truck. By default: at its depot, empty and unused."""

    free: float = 0.0  # it can move, or begin loading, from then on
    at: str | None = None  # None for its depot
    on_board: tuple[str, ...] = ()  # orders that it must unload before it loads again
    load: Load = NO_LOAD  # returns included
    began: float | None = None  # its first loading, if it has had one
    finished: float | None = None  # when its day ended, if it gets no more work
    trips: int = 0  # loaded so far
    in_service: bool = True
    breaks_over: int = 0  # of those that its type lists
    since_rest: float = 0.0  # hours of driving


UNUSED = TruckState()
