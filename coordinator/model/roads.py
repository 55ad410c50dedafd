"""Hours and distance between any two locations, from tables or straight from positions."""

import math
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import inlined
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats, Ints

EARTH_RADIUS = {"km": 6371.0088, "miles": 3958.7613}
MOST_TABULATED = 2000  # beyond this many positions, legs are worked out when needed

_NO_TABLE = np.empty((0, 0))


class Roads(NamedTuple):
    hours: Floats  # may be empty; then hours are distance over speed
    distances: Floats  # may be empty; then distance comes from hours, or else from points
    points: Floats  # x, y, z: on the unit sphere if `radius`, else in a plane
    radius: float  # of the earth, times the detour
    tenths: bool  # cut each leg to one decimal
    speed: float


def roads_of(scenario: Scenario) -> Roads:
    travel, site = scenario.travel, scenario.site
    points, radius = np.empty((0, 3)), 0.0
    if travel.coordinates is not None:
        latitude, longitude = np.radians(travel.coordinates).T
        ring = np.cos(latitude)
        points = np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )
        radius = EARTH_RADIUS[site.distance_unit] * site.detour
    elif travel.points is not None:
        points = np.column_stack([travel.points, np.zeros(len(travel.points))])
    roads = Roads(
        _NO_TABLE if travel.hours is None else travel.hours,
        _NO_TABLE if travel.distances is None else travel.distances,
        points,
        radius,
        scenario.rounding == "dimacs",
        site.speed,
    )
    if roads.hours.size or len(travel.locations) > MOST_TABULATED:
        return roads
    everywhere = np.arange(len(travel.locations))
    distances = distances_between(roads, everywhere[:, None], everywhere)
    return roads._replace(hours=distances / site.speed, distances=distances)


@inlined
def leg_hours(roads: Roads, origin: int, target: int) -> float:
    if len(roads.hours):
        return roads.hours[origin, target]  # type: ignore[no-any-return]
    return leg_distance(roads, origin, target) / roads.speed


@inlined
def leg_distance(roads: Roads, origin: int, target: int) -> float:
    if len(roads.distances):
        return roads.distances[origin, target]  # type: ignore[no-any-return]
    if len(roads.hours):
        return roads.hours[origin, target] * roads.speed  # type: ignore[no-any-return]
    squared = 0.0
    for axis in range(3):
        gap = roads.points[origin, axis] - roads.points[target, axis]
        squared += gap * gap
    straight = math.sqrt(squared)
    if roads.radius:
        straight = 2 * roads.radius * math.asin(min(1.0, straight / 2))
    return math.floor(straight * 10) / 10 if roads.tenths else straight


def hours_between(roads: Roads, origins: Ints | int, targets: Ints | int) -> Floats:
    """`leg_hours` over arrays that broadcast."""
    if roads.hours.size:
        return np.asarray(roads.hours[origins, targets])
    return distances_between(roads, origins, targets) / roads.speed


def distances_between(roads: Roads, origins: Ints | int, targets: Ints | int) -> Floats:
    """`leg_distance` over arrays that broadcast."""
    if roads.distances.size:
        return np.asarray(roads.distances[origins, targets])
    if roads.hours.size:
        return np.asarray(roads.hours[origins, targets] * roads.speed)
    straight: Floats = np.sqrt(sum((axis[origins] - axis[targets]) ** 2 for axis in roads.points.T))
    if roads.radius:
        straight = 2 * roads.radius * np.arcsin(np.minimum(1.0, straight / 2))
    return np.floor(straight * 10) / 10 if roads.tenths else straight
