"""Groups nearby locations, and bounds the driving time between the groups from below."""

import numpy as np

from tara.coordinator.model.driving.roads import Roads, hours_between
from tara.protocol.arrays import Floats, Ints
from tara.protocol.tolerances import EDGE, SLACK


def split_into_zones(roads: Roads, locations: int, most: int) -> tuple[Ints, Floats]:
    """Each location's zone, and `least[target zone, origin zone]`: no leg between is shorter."""
    everywhere = np.arange(locations)
    zone, reach = np.zeros(locations, np.int64), np.full(locations, np.inf)
    centres: list[int] = []
    while len(centres) < most and reach.max() > 0:
        centre = int(reach.argmax())  # the location farthest from all centres so far
        hours = hours_between(roads, centre, everywhere)
        hours[centre] = 0.0
        zone[hours < reach] = len(centres)
        reach = np.minimum(reach, hours)
        centres.append(centre)
    if roads.hours.size or roads.distances.size:
        # A table need not obey the triangle inequality, so take true minima.
        least = np.full((len(centres), len(centres)), np.inf)
        table = roads.hours if roads.hours.size else roads.distances / roads.speed
        for origin in range(len(centres)):
            np.minimum.at(least[:, origin], zone, table[zone == origin].min(axis=0))
        return zone, least
    radius = np.zeros(len(centres))
    np.maximum.at(radius, zone, reach)
    apart = hours_between(roads, np.array(centres)[:, None], np.array(centres))
    rounding = ((3 / roads.grain if roads.grain else 0.0) + SLACK) / roads.speed + EDGE * apart
    return zone, np.maximum(0.0, apart - radius - radius[:, None] - rounding)
