"""When a depot loads: in its hours, every day, and if it has waves only at those."""

import math
from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.site import Site
from tara.protocol.tolerances import DRIFT, EDGE


class DepotHours(NamedTuple):
    opens: float
    closes: float
    loading: float
    wave: float  # 0 for none

    @classmethod
    def of(cls, site: Site) -> "DepotHours":
        return cls(
            opens=site.opens,
            closes=site.closes,
            loading=site.loading,
            wave=site.wave or 0.0,
        )


@inlined
def next_opening(opens: float, closes: float, time: float) -> float:
    """The first moment from `time` on at which the depot is open."""
    opened = opens + 24.0 * math.floor((time - opens) / 24.0)
    return time if time - opened <= closes - opens + EDGE else opened + 24.0


@inlined
def next_loading(depot: DepotHours, time: float) -> float:
    """The first moment from `time` on at which loading may begin."""
    if depot.wave:
        opened = _last_opening(depot, time)
        time = opened + depot.wave * math.ceil((time - opened - EDGE) / depot.wave)
        if depot.closes - depot.opens < 24.0 and time - opened > depot.closes - depot.opens + EDGE:
            return opened + 24.0
        return time
    return time if time <= depot.closes else next_opening(depot.opens, depot.closes, time)


@inlined
def last_loading(depot: DepotHours, time: float) -> float:
    """The last moment up to `time` at which loading may begin."""
    if not depot.wave and depot.opens <= time <= depot.closes:
        return time
    opened = _last_opening(depot, time + DRIFT)
    since = max(0.0, time - opened)
    if depot.closes - depot.opens < 24.0:
        since = min(since, depot.closes - depot.opens)
    if depot.wave:
        since = depot.wave * math.floor((since + DRIFT) / depot.wave)
    return opened + since


@inlined
def _last_opening(depot: DepotHours, time: float) -> float:
    if depot.closes - depot.opens >= 24.0 and time >= depot.opens:  # it never closes
        return depot.opens
    return depot.opens + 24.0 * math.floor((time - depot.opens) / 24.0)
