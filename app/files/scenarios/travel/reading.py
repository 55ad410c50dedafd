"""The travel of a scenario, from its tables of legs and its positions."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tara.coordinator.model.travel import Travel
from tara.files.scenarios.travel.legs import Legs
from tara.files.scenarios.travel.locations import Places
from tara.protocol.arrays import Floats
from tara.tables.remarks import warn


def travel_in_use(used: Iterable[str], legs: Mapping[str, Legs], places: Places) -> Travel:
    names = list(dict.fromkeys(used))
    unplaced = [name for name in names if name not in places.positions]
    if unplaced and places.positions:
        warn(f"no route map: location {unplaced[0]!r} has no coordinates")
    return _travel(names, {kind: table.between(names) for kind, table in legs.items()}, places)


def whole_travel(in_use: Travel, legs: Mapping[str, Legs], places: Places) -> Travel | None:
    """With the locations that only a later order might use, if any. A hole is no road there."""
    known = places.positions if places.tabled is None else places.tabled
    names = [name for name in known if all(name in table.row_of for table in legs.values())]
    if len(names) == len(in_use.locations):
        return None
    tables = {
        kind: np.nan_to_num(table.among(names), copy=False, nan=np.inf, posinf=np.inf)
        for kind, table in legs.items()
    }
    return _travel(names, tables, places)


def _travel(names: Sequence[str], tables: Mapping[str, Floats], places: Places) -> Travel:
    hours, distances = tables.get("travel"), tables.get("distances")
    if hours is not None and distances is not None:
        no_road = np.isinf(hours) | np.isinf(distances)
        hours[no_road] = distances[no_road] = np.inf
    placed = all(name in places.positions for name in names)
    coordinates = [places.positions[name] for name in names] if placed else None
    return Travel(names, hours, distances=distances, coordinates=coordinates)
