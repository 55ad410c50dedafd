"""VRPLIB and Solomon instances, held to what tara models."""

from pathlib import Path

import numpy as np

from tara.coordinator.model.order import NO_DEADLINE, Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.site import Penalty, Site
from tara.coordinator.model.travel import Travel
from tara.files.scenarios.instances.fleet import FLEET_KEYS, instance_fleet
from tara.files.scenarios.instances.text import Instance, parse_instance, per_item, square_matrix
from tara.protocol.errors import InputError
from tara.tables.text import read_text

_MODELLED = {
    "name", "comment", "type", "dimension", "service_time", "demand", "time_window", "depot",
    "release_time", "prize", "node_coord", "node_coord_type", "edge_weight", "edge_weight_type",
    "edge_weight_format", "display_data_type", "display_data", *FLEET_KEYS,
}  # fmt: skip
_SUPPORTED = {
    "type": (
        "VRPTW", "CVRPTW", "CVRP", "ACVRP", "VRP", "HFVRP", "HFVRPTW", "HVRP", "MDVRP", "MDVRPTW",
        "SDVRPTW", "MTVRP", "MTVRPTW", "MTVRPTWR", "PCVRP", "PCVRPTW",
    ),
    "edge_weight_type": ("EUC_2D", "EXPLICIT"),
}  # fmt: skip


def read_benchmark(path: Path, rounding: str) -> Scenario:
    try:
        instance = parse_instance(read_text(path).replace("\xa0", " "))
        _refuse_unmodelled(instance)
        return _scenario(instance, path.stem, rounding.lower())
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from error


def _refuse_unmodelled(instance: Instance) -> None:
    if features := [key.upper() for key in instance if key not in _MODELLED]:
        raise InputError(f"tara does not model {', '.join(features)}")
    for key, supported in _SUPPORTED.items():
        if str(instance.get(key, supported[0])).upper() not in supported:
            raise InputError(f"tara does not model {key.upper()} {instance[key]}")
    for key in ("capacity", "demand"):
        if key not in instance:
            raise InputError(f"{key.upper()} is missing")


def _scenario(instance: Instance, name: str, rounding: str) -> Scenario:
    nodes = len(instance["demand"]) if isinstance(instance["demand"], np.ndarray) else 0
    if instance.get("dimension", nodes) != nodes or not nodes:
        raise InputError(f"DIMENSION is {instance.get('dimension')}, but {nodes} nodes have demand")
    depots = _depots(instance, nodes)
    clients = sorted(set(range(nodes)) - set(depots))
    demand, service, release, prize = (
        per_item(instance, key, (nodes,), 0.0)
        for key in ("demand", "service_time", "release_time", "prize")
    )
    windows = per_item(instance, "time_window", (nodes, 2), (0.0, NO_DEADLINE))
    if demand[depots].any() or (service[depots].any() and np.ndim(instance["service_time"])):
        raise InputError("tara does not model DEMAND or SERVICE_TIME at a node of DEPOT_SECTION")
    trucks, needs = instance_fleet(instance, depots, clients, windows)
    orders = [
        Order(
            name=str(node),
            location=str(node),
            pallets=demand[node],
            earliest=windows[node, 0],
            latest=windows[node, 1],
            unloading=service[node],
            ready=release[node],
            needs=needs.get(node, ()),
            skip_cost=prize[node] or None,  # a client without a prize must be visited
        )
        for node in clients
    ]
    return Scenario(
        name=name,
        orders=orders,
        travel=_travel(instance, nodes, rounding),
        depot=str(depots[0]),
        trucks=trucks,
        site=Site(opens=windows[depots, 0].min(), closes=windows[depots, 1].max(), speed=1.0),
        penalty=Penalty(early=0.0, late=0.0),
        benchmark=True,
        rounding=rounding,
    )


def _depots(instance: Instance, nodes: int) -> list[int]:
    depots = np.ravel(instance.get("depot", 0)).tolist() or [0]
    if any(depot not in range(nodes) for depot in depots):
        raise InputError(f"DEPOT_SECTION must name nodes from 1 to {nodes}")
    return list(dict.fromkeys(map(int, depots)))


def _travel(instance: Instance, nodes: int, rounding: str) -> Travel:
    distances = None
    if "edge_weight" in instance:
        layout = str(instance.get("edge_weight_format", "")).upper()
        distances = square_matrix(instance["edge_weight"], layout, nodes)
        if rounding == "dimacs":
            distances = np.floor(np.round(distances * 10, 6)) / 10
        elif rounding == "nearest":
            distances = np.floor(distances + 0.5)
    elif str(instance.get("edge_weight_type")).upper() == "EXPLICIT":
        raise InputError("EDGE_WEIGHT_SECTION is missing")
    names = [str(node) for node in range(nodes)]
    return Travel(names, distances=distances, points=instance.get("node_coord"))
