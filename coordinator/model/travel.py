"""How far apart the locations are, as the user gives it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.protocol.fields import LARGEST_NUMBER


@dataclass(frozen=True, eq=False, init=False)
class Travel:
    """Locations with any of: driving `hours`, `distances` (both from row to column), positions.

    Hours and distances follow from each other by the site's speed. With neither, they follow
    from `coordinates` (latitude, longitude) or from `points` in a plane (x, y). Infinite hours or
    distance mean that there is no road.
    """

    locations: tuple[str, ...]
    hours: Floats | None
    distances: Floats | None
    coordinates: Floats | None
    points: Floats | None

    def __init__(
        self,
        locations: Sequence[str],
        hours: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        points: ArrayLike | None = None,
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
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each location's row."""
        return {name: row for row, name in enumerate(self.locations)}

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
    no_road = np.isposinf(table) & (columns is rows)
    for row, column in np.argwhere(~((table >= least) & (table <= most) | no_road))[:1]:
        place = f"row {rows[row]}, column {columns[column]}"
        raise InputError(f"{what}, {place}: {table[row, column]:g} is out of range")
    return table
