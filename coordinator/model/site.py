"""What holds for the whole day: the depot's hours, the rules for windows, and their prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tara.coordinator.model.sorts import Sort, number
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule, check_fields, setting


@dataclass(frozen=True)
class Site:
    """The depot's hours, and how fast things go."""

    opens: float = number(4.0, Sort.TIME, "when loading may begin")
    closes: float = number(22.0, Sort.TIME, "the last moment at which loading may begin")
    unload_rate: float = setting(30.0, float, "pallets unloaded in an hour", least=1e-3)
    loading: float = number(0.0, Sort.DURATION, "hours to load one trip", plausible=8)
    speed: float = setting(60.0, float, "miles or kilometres in an hour", least=1e-3)
    detour: float = setting(1.3, float, "road over straight distance", least=1, most=100)
    distance_unit: str = setting("miles", str, "unit of distance", choices=("miles", "km"))
    setup: float = number(
        0.0, Sort.DURATION, "hours spent once at each visit, before unloading", plausible=4
    )
    customers_open: float | None = number(
        None, Sort.TIME, "start of an order's window, if it has none"
    )
    customers_close: float | None = number(None, Sort.TIME, "end of that window")
    wave: float | None = number(
        None, Sort.DURATION, "hours between loadings, from opening", least=1e-3, plausible=24
    )
    setups: Mapping[str, float] | Sequence[tuple[str, float]] = ()  # by place, over `setup`

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "setups", _checked_setups(self.setups))
        if self.closes < self.opens:
            raise InputError("the depot closes before it opens", "closes")
        if self.customers_close is not None and self.customers_close < (self.customers_open or 0):
            raise InputError("customers close before they open", "customers_close")

    @property
    def open_across_midnight(self) -> bool:
        return self.opens < 24 < self.closes <= self.opens + 24

    def setup_at(self, place: str) -> float:
        return self._setups.get(place, self.setup)

    @cached_property
    def _setups(self) -> dict[str, float]:
        return dict(self.setups)


def _checked_setups(given: Any) -> tuple[tuple[str, float], ...]:
    try:
        by_place = dict(given)
    except (TypeError, ValueError):
        raise InputError("setups must be a table of hours by place", "setups") from None
    hours = Rule(float, "").checked
    return tuple(sorted((str(place), hours("setups", value)) for place, value in by_place.items()))


@dataclass(frozen=True)
class Rules:
    """What a window means. A soft one may be missed at a price, and a hard one not at all."""

    windows: str = setting("soft", str, "whether a window may be missed", choices=("soft", "hard"))
    window_for: str = setting(
        "completion", str, "the moment of unloading that it bounds", choices=("completion", "start")
    )

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Penalty:
    """The cost of an hour outside a window: alpha and beta of equation 2."""

    early: float = setting(100.0, float, "cost of an hour early")
    late: float = setting(100.0, float, "cost of an hour late")

    def __post_init__(self) -> None:
        check_fields(self)
