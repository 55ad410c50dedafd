"""VRPLIB and Solomon instances, parsed by `vrplib` and held to what tara models."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import NO_DEADLINE, Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.site import Penalty, Site
from tara.coordinator.model.travel import Travel
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.tables.text import read_text

_MODELLED = {
    "name", "comment", "type", "dimension", "vehicles", "capacity", "service_time", "demand",
    "time_window", "depot", "node_coord", "node_coord_type", "edge_weight", "edge_weight_type",
    "edge_weight_format", "display_data_type", "display_data",
}  # fmt: skip
_SUPPORTED = {
    "type": ("VRPTW", "CVRPTW", "CVRP", "ACVRP", "VRP"),
    "edge_weight_type": ("EUC_2D", "EXPLICIT"),
}


def read_benchmark(path: Path, rounding: str) -> Scenario:
    try:
        instance = _parse(read_text(path).replace("\xa0", " "))
        _refuse_unmodelled(instance)
        return _scenario(instance, path.stem, rounding)
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from error


def _parse(text: str) -> dict[str, Any]:
    from vrplib.parse import parse_solomon, parse_vrplib

    solomon = re.search(r"^\s*CUST NO", text, re.MULTILINE)
    if not solomon and "_SECTION" not in text:
        raise InputError("neither a scenario (.toml) nor a VRPLIB or Solomon instance")
    _check_rows(text, bool(solomon))
    try:
        with warnings.catch_warnings(action="ignore"):
            parse = parse_solomon if solomon else parse_vrplib
            return dict(parse(text, compute_edge_weights=False))
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        declared = re.findall(r"EDGE_WEIGHT_(?:TYPE|FORMAT)\s*:\s*\S+", text)
        detail = f" ({', '.join(declared)})" if "Edge weight" in str(error) else ""
        raise InputError(f"cannot be read as a benchmark instance: {error}{detail}") from error


def _check_rows(text: str, solomon: bool) -> None:
    """vrplib drops row numbers, and reads a Solomon cell that is no whole number as -1."""
    section, expected, width = "", 0, 0
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "EOF":
            return
        if "_SECTION" in words[0] or words[:2] == ["CUST", "NO."]:
            section, expected, width = words[0], 0 if solomon else 1, 7 if solomon else 0
        elif section and ":" not in line:
            pattern = r"-?\d+" if solomon else r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
            if bad := [word for word in words if not re.fullmatch(pattern, word)]:
                kind = "a whole number" if solomon else "a number"
                raise InputError(f"line {number}: {bad[0]!r} is not {kind}")
            if section.startswith(("CUST", "NODE_COORD", "DEMAND", "TIME_WINDOW", "SERVICE_TIME")):
                width = width or len(words)
                if words[0] != str(expected) or len(words) != width:
                    raise InputError(f"line {number}: expected node {expected}, {width} values")
                expected += 1


def _refuse_unmodelled(instance: dict[str, Any]) -> None:
    if features := [key.upper() for key in instance if key not in _MODELLED]:
        raise InputError(f"tara does not model {', '.join(features)}")
    for key, supported in _SUPPORTED.items():
        if str(instance.get(key, supported[0])).upper() not in supported:
            raise InputError(f"tara does not model {key.upper()} {instance[key]}")
    depots = np.ravel(instance.get("depot", 0)).tolist()
    if depots != [0]:
        raise InputError("tara does not model a DEPOT_SECTION with anything but node 1")
    for key in ("capacity", "demand"):
        if key not in instance:
            raise InputError(f"{key.upper()} is missing")
    if np.ndim(instance["capacity"]):
        raise InputError("tara does not model CAPACITY_SECTION")


def _scenario(instance: dict[str, Any], name: str, rounding: str) -> Scenario:
    nodes = len(instance["demand"])
    if instance.get("dimension", nodes) != nodes or not nodes:
        raise InputError(f"DIMENSION is {instance.get('dimension')}, but {nodes} nodes have demand")
    demand = _section(instance, "demand", (nodes,), 0.0)
    service = _section(instance, "service_time", (nodes,), 0.0)
    windows = _section(instance, "time_window", (nodes, 2), (0.0, NO_DEADLINE))
    if demand[0] or (service[0] and np.ndim(instance["service_time"])):
        raise InputError("tara does not model DEMAND or SERVICE_TIME at the depot")
    if instance.get("edge_weight_type") == "EXPLICIT" and "edge_weight" not in instance:
        raise InputError("EDGE_WEIGHT_SECTION is missing")
    names = [str(node) for node in range(nodes)]
    travel = Travel(names, distances=instance.get("edge_weight"), points=instance.get("node_coord"))
    if rounding == "dimacs" and travel.distances is not None:
        cut = np.floor(np.round(travel.distances * 10, 6)) / 10
        travel = Travel(names, distances=cut, points=travel.points)
    orders = [
        Order(node, node, demand[k], windows[k, 0], windows[k, 1], unloading=service[k])
        for k, node in enumerate(names)
        if k
    ]
    count = instance.get("vehicles", max(1, len(orders)))
    return Scenario(
        name=name,
        orders=orders,
        travel=travel,
        depot=names[0],
        trucks=[TruckType("T", count, instance["capacity"], max(1, len(orders)), 1.0)],
        site=Site(opens=windows[0, 0], closes=windows[0, 1], speed=1.0),
        penalty=Penalty(0.0, 0.0),
        benchmark=True,
        rounding=rounding,
    )


def _section(instance: dict[str, Any], key: str, shape: tuple[int, ...], default: Any) -> Floats:
    try:
        given = np.asarray(instance.get(key, default), np.float64)
        if key in instance and given.ndim and given.shape != shape:
            raise ValueError
        return np.broadcast_to(given, shape)
    except ValueError:
        each = shape[1] if len(shape) > 1 else 1
        raise InputError(f"{key.upper()} must give {each} per node, for {shape[0]} nodes") from None
