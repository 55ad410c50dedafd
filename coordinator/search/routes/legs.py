"""The drive from one stop to the next, straight or by way of a loading at the depot."""

from typing import NamedTuple

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import NOWHERE, Roads, leg_distance, leg_hours
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.stops import RouteStop, Truck


class RouteLeg(NamedTuple):
    reload: bool
    distance: float
    back: float  # hours to the depot, if it loads
    drive: float  # the other hours until unloading can start, with loading and setup


@inlined
def leg_between(
    before: RouteStop, stop: RouteStop, reload: bool, truck: Truck, inputs: Inputs
) -> RouteLeg:
    if stop.place == NOWHERE:
        return RouteLeg(False, 0.0, 0.0, 0.0)
    origin, standing = before.place, setup_for(stop, before, reload)
    back = distance_back = 0.0
    if reload:
        if before.at_customer:
            back, distance_back = road(inputs.roads, origin, truck.depot)
        origin, standing = truck.depot, inputs.terms.depot.loading + standing
    hours, distance = road(inputs.roads, origin, stop.place)
    return RouteLeg(reload, distance_back + distance, back, standing + hours)


@inlined
def distance_around(before: RouteStop, new: RouteStop, after: RouteStop, inputs: Inputs) -> float:
    """Straight to the new stop, and straight on."""
    origin, target = before.place, new.place
    if inputs.symmetric:  # a scan has the new stop's row of a table in the processor's cache
        origin, target = target, origin
    there = leg_distance(inputs.roads, origin, target)
    if after.place == NOWHERE:
        return there
    return there + leg_distance(inputs.roads, new.place, after.place)


@inlined
def setup_for(stop: RouteStop, before: RouteStop, reload: bool) -> float:
    is_set_up = not reload and before.at_customer and before.place == stop.place
    return 0.0 if is_set_up else stop.setup


@inlined
def hours_and_setup(
    leg: RouteLeg, before: RouteStop, stop: RouteStop, depot: DepotHours
) -> tuple[float, float]:
    """The parts of `leg.drive`, less its loading."""
    setup = setup_for(stop, before, leg.reload)
    return max(0.0, leg.drive - (setup + depot.loading if leg.reload else setup)), setup


@inlined
def leg_to(stop: RouteStop) -> RouteLeg:
    return RouteLeg(stop.reload, stop.distance, stop.back, stop.drive)


@inlined
def set_leg(stop: RouteStop, leg: RouteLeg) -> None:
    stop.reload, stop.distance, stop.back, stop.drive = leg
    stop.leg_from = NONE


@inlined
def renew_leg(before: RouteStop, stop: RouteStop, truck: Truck, inputs: Inputs) -> None:
    """Most legs of a changed route are as they were."""
    is_straight = before.at_customer and not stop.reload
    if not (is_straight and stop.leg_from == before.place):
        set_leg(stop, leg_between(before, stop, stop.reload, truck, inputs))
        stop.leg_from = before.place if is_straight else NONE


@inlined
def road(roads: Roads, origin: int, target: int) -> tuple[float, float]:
    """Hours and distance."""
    if len(roads.hours):
        return leg_hours(roads, origin, target), leg_distance(roads, origin, target)
    return _road_without_hours(roads, origin, target)


@kernel
def _road_without_hours(roads: Roads, origin: int, target: int) -> tuple[float, float]:
    distance = leg_distance(roads, origin, target)
    return distance / roads.speed, distance
