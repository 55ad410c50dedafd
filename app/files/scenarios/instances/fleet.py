"""The vehicles of a VRPLIB file, as types of truck in the file's own order."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from tara.coordinator.model.fleet import MAX_TRUCKS, TruckType
from tara.files.scenarios.instances.text import Instance, per_item
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

_NUMBERS = {
    "capacity": "capacity",
    "vehicles_fixed_cost": "fixed_cost",
    "vehicles_unit_distance_cost": "distance_cost",
    "vehicles_max_duration": "max_hours",
}
_ALLOWED, _RELOADS = "vehicles_allowed_clients", "vehicles_reload_depot"
FLEET_KEYS = "vehicles", *_NUMBERS, _ALLOWED, _RELOADS, "vehicles_depot", "vehicles_max_reloads"


def instance_fleet(
    instance: Instance, depots: list[int], clients: list[int], windows: Floats
) -> tuple[list[TruckType], dict[int, str]]:
    """The types, and the tag that each client needs if not every vehicle may visit it."""
    count = _count(instance, len(clients))
    numbers = {
        field: per_item(instance, key, (count,), None, "vehicle").tolist()
        for key, field in _NUMBERS.items()
        if key in instance
    }
    homes = _homes(instance, count, depots)
    trips = _most_trips(instance, homes, len(clients))
    needs, tags = _site_tags(instance, count, clients)
    depots_differ = len(np.unique(windows[depots], axis=0)) > 1
    vehicles: list[dict[str, Any]] = [
        {field: values[k] for field, values in numbers.items()}
        | {"max_trips": trips[k], "has": tags[k]}
        | ({"depot": str(home)} if len(depots) > 1 else {})
        | ({"starts": windows[home, 0], "ends": windows[home, 1]} if depots_differ else {})
        for k, home in enumerate(homes)
    ]
    usual = TruckType(max_orders=max(1, len(clients)), distance_cost=1.0)
    runs = [(values, len(list(run))) for values, run in groupby(vehicles)]
    return [
        replace(usual, name=f"T{number}" if len(runs) > 1 else "T", count=alike, **values)
        for number, (values, alike) in enumerate(runs, 1)
    ], needs


def _count(instance: Instance, clients: int) -> int:
    sections = (instance[key] for key in FLEET_KEYS[1:] if key in instance)
    listed = [len(section) for section in sections if isinstance(section, list | np.ndarray)]
    count = instance.get("vehicles", listed[0] if listed else min(max(1, clients), MAX_TRUCKS))
    return int(Rule(int, "", least=1, most=MAX_TRUCKS).checked("VEHICLES", count))


def _homes(instance: Instance, count: int, depots: list[int]) -> list[int]:
    if len(depots) > 1 and "vehicles_depot" not in instance:
        raise InputError("a DEPOT_SECTION with several depots needs a VEHICLES_DEPOT_SECTION")
    homes = per_item(instance, "vehicles_depot", (count,), depots[0] + 1, "vehicle") - 1
    if strays := sorted(set(homes.tolist()) - set(depots)):
        raise InputError(f"VEHICLES_DEPOT names node {strays[0] + 1:g}, which is no depot")
    return [int(home) for home in homes]


def _most_trips(instance: Instance, homes: list[int], clients: int) -> list[int | None]:
    """None leaves the one trip of the benchmark rules."""
    if _RELOADS not in instance:
        return [None] * len(homes)
    reloads = _node_sets(instance, _RELOADS, len(homes))
    if any(nodes - {home} for nodes, home in zip(reloads, homes, strict=True)):
        raise InputError(f"tara does not model {_RELOADS.upper()} at another depot than its own")
    most = per_item(instance, "vehicles_max_reloads", (len(homes),), clients, "vehicle")
    return [int(limit) + 1 if nodes else None for nodes, limit in zip(reloads, most, strict=True)]


def _site_tags(
    instance: Instance, count: int, clients: list[int]
) -> tuple[dict[int, str], list[list[str]]]:
    """Clients that the same vehicles may visit share a tag, which just those vehicles have."""
    needs: dict[int, str] = {}
    tag_of: dict[tuple[int, ...], str] = {}
    if _ALLOWED in instance:
        allowed = _node_sets(instance, _ALLOWED, count)
        for client in clients:
            vehicles = tuple(k for k, nodes in enumerate(allowed) if client in nodes)
            if len(vehicles) < count:
                needs[client] = tag_of.setdefault(vehicles, f"access-{len(tag_of) + 1}")
    tags: list[list[str]] = [[] for _ in range(count)]
    for vehicles, tag in tag_of.items():
        for vehicle in vehicles:
            tags[vehicle].append(tag)
    return needs, tags


def _node_sets(instance: Instance, key: str, count: int) -> list[set[int]]:
    rows = instance[key]
    if not isinstance(rows, list | np.ndarray) or len(rows) != count:
        raise InputError(f"{key.upper()}_SECTION must have a row for each of {count} vehicles")
    return [{int(node) - 1 for node in np.ravel(row)} for row in rows]
