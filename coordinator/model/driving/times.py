"""One step forward, or back: the sums from which every time of a plan follows.

`hours` are those of a leg on empty roads. These are kernels, which the assignment calls too.
"""

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.driving.depot_hours import DepotHours, last_loading
from tara.coordinator.model.driving.roads import NEVER, Roads
from tara.coordinator.model.driving.slowdown import covered, slowed_from, slowed_until


@inlined
def driving_from(roads: Roads, hours: float, leaves: float) -> float:
    """How long the leg takes a truck that leaves then."""
    if len(roads.slowdown) and hours < NEVER:
        return slowed_from(roads.slowdown, hours, leaves)
    return hours


@inlined
def driving_until(roads: Roads, hours: float, arrives: float) -> float:
    """How long the leg takes a truck that is to arrive then."""
    if len(roads.slowdown) and hours < NEVER:
        return slowed_until(roads.slowdown, hours, arrives)
    return hours


@inlined
def hours_covered(roads: Roads, leaves: float, driving: float) -> float:
    """The `hours` that a truck which leaves then has behind it after so much driving."""
    return covered(roads.slowdown, leaves, driving) if len(roads.slowdown) else driving


@inlined
def arrival(roads: Roads, hours: float, leaves: float) -> float:
    return leaves + driving_from(roads, hours, leaves)


@inlined
def first_start(roads: Roads, hours: float, setup: float, leaves: float) -> float:
    """When a trip that leaves the depot then can begin its first unloading."""
    return leaves + (driving_from(roads, hours, leaves) + setup)


@inlined
def loading_due(roads: Roads, depot: DepotHours, hours: float, setup: float, start: float) -> float:
    """When loading would have to begin, for the trip's first unloading to `start` then."""
    return start - (driving_until(roads, hours, start - setup) + setup) - depot.loading


@inlined
def loading_for(roads: Roads, depot: DepotHours, hours: float, setup: float, start: float) -> float:
    """The last loading that the depot offers by then."""
    return last_loading(depot, loading_due(roads, depot, hours, setup, start))
