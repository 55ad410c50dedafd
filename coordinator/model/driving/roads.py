"""Hours and distance between any two locations, from tables or straight from positions.

`Travel` is what the user gave. `Roads` is that with the site's speed, detour and rounding applied.
A leg is one drive on them.
"""

import math
from typing import NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.driving.slowdown import slowdown_table
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats, Ints

EARTH_RADIUS = {"km": 6371.0088, "miles": 3958.7613}
MOST_TABULATED = 2000  # beyond this many positions, legs are worked out when needed

NO_ROAD = 1e12  # hours and distance; finite, so that sums and differences stay numbers
NEVER = 1e11  # later than any real time, and sooner than a missing road would take
NOWHERE = -1  # the finish of a truck whose day ends at its last stop

_NO_TABLE = np.empty((0, 0))


class Roads(NamedTuple):
    hours: Floats  # may be empty; then hours are distance over speed
    distances: Floats  # may be empty; then distance comes from hours, or else from points
    points: Floats  # x, y, z: on the unit sphere if `radius`, else in a plane
    radius: float  # of the earth, times the detour
    grain: float  # if not 0, each leg between points is a whole number of 1 / grain
    nudge: float  # added before cutting to that: a half rounds to the nearest
    speed: float
    slowdown: Floats  # empty, or the table of `slowdown.py`; `hours` are those on empty roads


def roads_of(scenario: Scenario, *, tabulate: bool = True) -> Roads:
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
    hours, distances = (_NO_TABLE if t is None else t for t in (travel.hours, travel.distances))
    if travel.lacks_roads:
        hours = hours if hours.size else distances / site.speed
        distances = distances if distances.size else hours * site.speed
        missing = np.isinf(hours) | np.isinf(distances)
        hours, distances = np.where(missing, NO_ROAD, hours), np.where(missing, NO_ROAD, distances)
    roads = Roads(
        hours=hours,
        distances=distances,
        points=points,
        radius=radius,
        grain={"exact": 0.0, "dimacs": 10.0, "nearest": 1.0}[scenario.rounding],
        nudge=0.5 if scenario.rounding == "nearest" else 0.0,
        speed=site.speed,
        slowdown=slowdown_table(scenario.traffic, scenario.clock),
    )
    if roads.hours.size or not tabulate or len(travel.locations) > MOST_TABULATED:
        return roads
    everywhere = np.arange(len(travel.locations))
    distances = distances_between(roads, everywhere[:, None], everywhere)
    hours = distances if site.speed == 1 else distances / site.speed
    return roads._replace(hours=hours, distances=distances)


@inlined
def leg_hours(roads: Roads, origin: int, target: int) -> float:
    if len(roads.hours):
        return roads.hours[origin, target]  # type: ignore[no-any-return]
    return leg_distance(roads, origin, target) / roads.speed


@inlined
def hours_to_finish(roads: Roads, origin: int, finish: int) -> float:
    return 0.0 if finish == NOWHERE else leg_hours(roads, origin, finish)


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
    if roads.grain:
        return math.floor(straight * roads.grain + roads.nudge) / roads.grain
    return straight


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
    straight = np.zeros(np.broadcast(origins, targets).shape)
    for axis in roads.points.T:  # in place, as a table has millions
        gaps = np.asarray(axis[origins] - axis[targets])
        straight += np.square(gaps, out=gaps)
    np.sqrt(straight, out=straight)
    if roads.radius:
        straight = np.asarray(2 * roads.radius * np.arcsin(np.minimum(1.0, straight / 2)))
    if roads.grain:
        straight *= roads.grain
        straight += roads.nudge
        np.floor(straight, out=straight)
        straight /= roads.grain
    return straight
