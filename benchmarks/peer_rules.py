"""PyVRP on days with more rules than `peers.py` models. Each gives the text of a .sol file."""

import warnings
from pathlib import Path

import numpy as np

import tara
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.roads import NEVER, distances_between, hours_between

TICKS = 3600  # in an hour
CENTS = 3600  # in a unit of cost, so that a wage is a whole number for each tick
ROUNDINGS = {"nearest": "round", "exact": "exact", "dimacs": "dimacs"}


def instance_solution(path: Path, rounding: str, seconds: float, seed: int) -> str | None:
    """As PyVRP reads the file itself."""
    import pyvrp

    data = pyvrp.read(path, ROUNDINGS[rounding])
    # Its reader groups the vehicles that are alike, and names each group by their numbers.
    vehicles = [[int(k) for k in kind.name.split(",")] for kind in data.vehicle_types()]
    return _solved(data, vehicles, data.num_depots, seconds, seed)


def day_solution(scenario: tara.Scenario, seconds: float, seed: int) -> str | None:
    """Hard windows, as PyVRP has no others. A tag is a load that only some trucks have room for."""
    import pyvrp

    problem = Problem(scenario)
    orders, fleet, site = problem.orders, problem.fleet, scenario.site
    places = np.arange(len(scenario.travel.locations))
    hours = np.ceil(hours_between(problem.roads, places[:, None], places) * TICKS - 1e-6)
    distance = distances_between(problem.roads, places[:, None], places)
    homes = np.unique(fleet.depot).tolist()
    firsts = np.unique(fleet.kind, return_index=True)[1].tolist()
    most_orders = int(fleet.max_orders.max())
    depots = [
        pyvrp.Depot(home, _ticks(site.opens), _ticks(site.closes), _ticks(site.loading))
        for home in homes
    ]
    depots += [pyvrp.Depot(home) for home in homes]  # to end at, which takes no loading
    # Its penalties are bounded, and work best when loads, times and costs are of like size.
    pallets, weight, *_ = orders.load.T
    capacity, max_weight, *_ = fleet.limit.T
    loads = [pallets * 1000, weight * 3, np.full(len(problem), 10_000)]
    limits = [
        capacity * 1000,
        np.minimum(max_weight, 1e6) * 3,
        fleet.max_orders * 10_000,
    ]
    for group in range(1, len(fleet.suits)):
        loads.append((orders.group == group) * 10_000)
        limits.append(fleet.suits[group, fleet.kind] * 10_000_000)
    # An exclusive order fills one more load, of which every other order takes a little.
    loads.append(np.where(orders.exclusive, most_orders, 1) * 10_000)
    limits.append(np.full(len(fleet.kind), most_orders * 10_000))
    clients = [
        pyvrp.Client(
            location=int(orders.location[k]),
            delivery=[round(load[k]) for load in loads],
            service_duration=_ticks(orders.unloading[k]),
            tw_early=_ticks(max(0.0, orders.earliest[k] - orders.unloading[k])),
            tw_late=_ticks(orders.latest[k] - orders.unloading[k]),
            release_time=_ticks(orders.ready[k]),
            prize=round(orders.skip_cost[k] * CENTS) if orders.skip_cost[k] < NEVER else 0,
            required=bool(orders.skip_cost[k] > NEVER),
        )
        for k in range(len(problem))
    ]
    kinds = [
        pyvrp.VehicleType(
            int((fleet.kind == fleet.kind[k]).sum()),
            [round(limit[k]) for limit in limits],
            start_depot=homes.index(fleet.depot[k]),
            end_depot=len(homes) + homes.index(fleet.depot[k]),
            fixed_cost=round(fleet.fixed_cost[k] * CENTS),
            tw_early=_ticks(fleet.starts[k]),
            tw_late=_ticks(min(fleet.ends[k], 100)),
            shift_duration=_ticks(min(fleet.max_hours[k], 100)),
            unit_duration_cost=round(fleet.hour_cost[k] * CENTS / TICKS),
            profile=profile,
            reload_depots=[homes.index(fleet.depot[k])],
        )
        for profile, k in enumerate(firsts)
    ]
    costs = [np.rint(distance * fleet.distance_cost[k] * CENTS).astype(int) for k in firsts]
    locations = [pyvrp.Location(0, 0) for _ in places]
    data = pyvrp.ProblemData(
        locations, clients, depots, kinds, costs, [hours.astype(int)] * len(kinds)
    )
    vehicles = [np.flatnonzero(fleet.kind == fleet.kind[k]).tolist() for k in firsts]
    return _solved(data, vehicles, 1, seconds, seed)


def _ticks(hours: float) -> int:
    return round(hours * TICKS)


def _solved(data, vehicles, first_client, seconds, seed) -> str | None:
    import pyvrp

    warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False)
    if not result.is_feasible():
        return None
    routes = [""] * data.num_vehicles
    for route in result.best.routes():
        nodes = [s.idx + first_client if s.is_client() else 0 for s in list(route)[1:-1]]
        routes[vehicles[route.vehicle_type()].pop(0)] = " ".join(map(str, nodes))
    return "".join(f"Route #{k}: {nodes}\n" for k, nodes in enumerate(routes, 1))
