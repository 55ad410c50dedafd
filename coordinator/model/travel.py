"""How far apart the locations are, as the user gives it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.protocol.fields import LARGEST_NUMBER


class RoadNetwork(Protocol):
    """What a router has said so far. It answers from memory, for positions that were fetched."""

    def travel(self, locations: Sequence[str], coordinates: Floats, unit: str) -> "Travel": ...

    def metres_from_road(self, coordinates: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False, init=False)
class Travel:
    """Locations with any of: driving `hours`, `distances` (both from row to column), positions.

    Hours and distances follow from each other by the site's speed. With neither, they follow
    from `coordinates` (latitude, longitude) or from `points` in a plane (x, y). Infinite hours or
    distance mean that there is no road. With a `network`, both tables came from it.
    """

    locations: tuple[str, ...]
    hours: Floats | None
    distances: Floats | None
    coordinates: Floats | None
    points: Floats | None
    network: RoadNetwork | None

    def __init__(
        self,
        locations: Sequence[str],
        hours: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        points: ArrayLike | None = None,
        network: RoadNetwork | None = None,
    ) -> None:
        names = tuple(map(str, locations))
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"location {repeated[0]!r} is listed twice")
        if all(given is None for given in (hours, distances, coordinates, points)):
            raise InputError("travel needs hours, distances, coordinates or points")
        values = {
            "locations": names,
            "hours": _table("hours", hours, names, names, 0, LARGEST_NUMBER),
            "distances": _table("distances", distances, names, names, 0, LARGEST_NUMBER),
            "coordinates": _table(
                "coordinates", coordinates, names, ("latitude", "longitude"), (-90, -180), (90, 180)
            ),
            "points": _table("points", points, names, ("x", "y"), -LARGEST_NUMBER, LARGEST_NUMBER),
            "network": network,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each location's row."""
        return {name: row for row, name in enumerate(self.locations)}

    @property
    def has_positions(self) -> bool:
        return self.coordinates is not None or self.points is not None

    @property
    def is_straight(self) -> bool:
        """Whether legs follow from straight lines."""
        return self.hours is None and self.distances is None

    @property
    def is_tabled(self) -> bool:
        """Whether legs come from the user's tables, so that a position makes no new location."""
        return not self.is_straight and self.network is None

    def metres_from_road(self, location: str) -> float:
        """How far a router moved it, if one did."""
        if self.network is None or self.coordinates is None:
            return 0.0
        return float(self.network.metres_from_road(self.coordinates[[self.index[location]]])[0])

    @cached_property
    def lacks_roads(self) -> bool:
        return any(t is not None and np.isinf(t).any() for t in (self.hours, self.distances))


def _table(
    what: str,
    given: ArrayLike | None,
    rows: Sequence[str],
    columns: Sequence[str],
    least: float | tuple[float, float],
    most: float | tuple[float, float],
) -> Floats | None:
    if given is None:
        return None
    try:
        table = np.array(given, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a table of numbers: {error}") from error
    if table.shape != (len(rows), len(columns)):
        raise InputError(f"{what} must be {len(rows)} by {len(columns)}, not {table.shape}")
    in_range = (table >= least) & (table <= most)
    if in_range.all():
        return table
    no_road = np.isposinf(table) & (columns is rows)
    for row, column in np.argwhere(~(in_range | no_road))[:1]:
        place = f"row {rows[row]}, column {columns[column]}"
        raise InputError(f"{what}, {place}: {table[row, column]:g} is out of range")
    return table
