"""How the roads differ from the travel table: by the time of day, and by chance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tara.coordinator.model.clock import clock
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule, check_fields, setting

MOST_TIMES = 24 * 60
_MOST_SPREAD = 3.0  # a larger one was meant as a percentage

_TIME = Rule(float, "", most=48)
_FACTOR = Rule(float, "", positive=True, least=0.01, most=100)

DAYS = 7  # on which a slowdown's times come again; after those, the last factor stays


@dataclass(frozen=True)
class Traffic:
    """`slowdown` says from which hour on the clock driving takes how many times as long.

    It is given as a mapping or as pairs, and each time comes again on the following days. A spread
    is the sigma of a lognormal factor with mean 1.
    """

    slowdown: Sequence[tuple[float, float]] = ()
    leg_spread: float = setting(0.0, float, "of each leg's time", most=_MOST_SPREAD)
    unloading_spread: float = setting(0.0, float, "of each unloading's time", most=_MOST_SPREAD)
    truck_spread: float = setting(0.0, float, "of all of a truck's legs at once", most=_MOST_SPREAD)

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "slowdown", _checked_slowdown(self.slowdown))

    @property
    def has_spread(self) -> bool:
        return bool(self.leg_spread or self.unloading_spread or self.truck_spread)


def _checked_slowdown(given: object) -> tuple[tuple[float, float], ...]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(map(_is_pair, pairs)):
        raise InputError("slowdown must give a factor for each of its times", "slowdown")
    if len(pairs) > MOST_TIMES:
        raise InputError(
            f"slowdown has {len(pairs):,} times; the limit is {MOST_TIMES:,}", "slowdown"
        )
    by_time_of_day: dict[float, tuple[float, float]] = {}
    try:
        for time, factor in pairs:
            hours = _TIME.checked("a time of slowdown", time)
            if (time_of_day := round(hours % 24, 6)) in by_time_of_day:
                raise InputError(f"slowdown gives {clock(time_of_day)} twice")
            name = f"the slowdown from {clock(hours)}"
            by_time_of_day[time_of_day] = hours, _FACTOR.checked(name, factor)
    except InputError as error:
        raise InputError(str(error), "slowdown") from None
    return tuple(sorted(by_time_of_day.values()))


def _is_pair(item: object) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2
