"""PyVRP and OR-Tools models of a tara scenario. Each gives trucks' days as plan.json has them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import tara
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.roads import distances_between, hours_between

Days = list[dict[str, Any]]


@dataclass
class Tables:
    """A scenario in whole numbers, as both solvers need it. Node 0 is the depot."""

    scenario: tara.Scenario

    def __post_init__(self) -> None:
        scenario, problem = self.scenario, Problem(self.scenario)
        (self.kind,) = scenario.trucks
        self.orders = scenario.orders
        self.ticks = 10 if scenario.benchmark else 1_000_000  # in a unit of time
        self.cents = 10 if scenario.benchmark else 1_000_000  # in a unit of cost
        nodes = np.append(problem.fleet.depot[0], problem.orders.location)
        self.travel = self.time(hours_between(problem.roads, nodes[:, None], nodes))
        distance = distances_between(problem.roads, nodes[:, None], nodes)
        self.cost = np.rint(distance * self.kind.distance_cost * self.cents).astype(np.int64)
        self.unloading = self.time(np.append(0, problem.orders.unloading))
        self.first_start = self.time(np.append(0, problem.orders.earliest)) - self.unloading
        self.last_start = self.time(np.append(0, problem.orders.latest)) - self.unloading
        self.opens, self.closes = self.time(np.array([scenario.site.opens, scenario.site.closes]))
        self.pallets = [0, *(round(order.pallets) for order in self.orders)]
        # An exclusive order takes all of a trip's places for orders.
        self.slots = [0, *(self.kind.max_orders if o.exclusive else 1 for o in self.orders)]

    def time(self, values: np.ndarray) -> np.ndarray:
        return np.rint(values * self.ticks).astype(np.int64)

    def day(self, number: int, visits: list[tuple[int, int]]) -> dict[str, Any]:
        """From (node, start) pairs, where node 0 is a reload."""
        trips: list[list[dict[str, Any]]] = [[]]
        for node, ticks in visits:
            if node:
                order, start = self.orders[node - 1], ticks / self.ticks
                completion = start + self.scenario.unloading(order)
                trips[-1].append({"order": order.name, "start": start, "completion": completion})
            else:
                trips.append([])
        name = f"{self.kind.name}-{number + 1}"
        return {"truck": name, "trips": [{"stops": stops} for stops in trips if stops]}


def pyvrp_plan(scenario: tara.Scenario, seconds: float, seed: int) -> Days | None:
    """Hard windows, as PyVRP has no others; reloads at a depot with the loading hours."""
    import pyvrp

    warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
    tables = Tables(scenario)
    reloads, nodes = not scenario.benchmark, range(len(tables.pallets))
    # PyVRP's penalties are bounded, and work best when loads, times and costs are of like size.
    scale, load_scale = (100, 1000) if reloads else (1, 1)
    travel, unloading = -(-tables.travel // scale), -(-tables.unloading // scale)
    late = (tables.last_start + tables.unloading) // scale - unloading
    early = np.minimum(late, np.maximum(0, tables.first_start // scale))
    opens, closes = int(tables.opens // scale), int(tables.closes // scale)
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[tables.pallets[node] * load_scale, *[tables.slots[node] * 15_000] * reloads],
            service_duration=int(unloading[node]),
            tw_early=int(early[node]),
            tw_late=int(late[node]),
        )
        for node in nodes[1:]
    ]
    depots = [pyvrp.Depot(0)] + [pyvrp.Depot(0, opens, closes)] * reloads
    fleet = pyvrp.VehicleType(
        tables.kind.count,
        [round(tables.kind.capacity) * load_scale, *[tables.kind.max_orders * 15_000] * reloads],
        tw_early=opens,
        tw_late=3 * closes if reloads else closes,
        reload_depots=[1] * reloads,
    )
    cost = tables.cost // (1000 if reloads else 1)
    locations = [pyvrp.Location(0, 0) for _ in nodes]
    data = pyvrp.ProblemData(locations, clients, depots, [fleet], [cost], [travel])
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False)
    if not result.is_feasible():
        return None
    days = []
    for number, route in enumerate(result.best.routes()):
        visits = [(step.idx + 1 if step.is_client() else 0) for step in route]
        days.append(tables.day(number, _as_early_as_allowed(tables, visits[1:-1])))
    return days


def _as_early_as_allowed(tables: Tables, nodes: list[int]) -> list[tuple[int, int]]:
    """Times a route in full precision, so that PyVRP pays nothing for its coarser clock."""
    at, time, visits = 0, tables.opens, []
    for node in nodes:
        time = max(time + tables.unloading[at] + tables.travel[at, node], tables.first_start[node])
        visits.append((node, int(time)))
        at = node
    return visits


def ortools_plan(scenario: tara.Scenario, seconds: float, seed: int) -> Days | None:
    """Soft windows, optional reload nodes and guided local search. The seed shuffles the nodes."""
    from ortools.constraint_solver import pywrapcp
    from ortools.constraint_solver import routing_enums_pb2 as enums

    tables = Tables(scenario)
    kind, soft = tables.kind, not scenario.benchmark
    trips = sum(tables.slots) / kind.max_orders
    reloads = max(3, round(1.25 * trips) - kind.count // 2) if soft else 0
    shuffled = np.random.default_rng(seed).permutation(len(tables.orders)) + 1
    nodes = [0, *shuffled.tolist(), *[0] * reloads]
    manager = pywrapcp.RoutingIndexManager(len(nodes), kind.count, 0)
    model = pywrapcp.RoutingModel(manager)
    pairs, index = np.ix_(nodes, nodes), manager.NodeToIndex
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(tables.cost[pairs].tolist()))
    spent = model.RegisterTransitMatrix((tables.travel + tables.unloading[:, None])[pairs].tolist())
    horizon = 30 * tables.ticks if soft else int(tables.closes)
    model.AddDimension(spent, horizon, horizon, False, "time")
    clock = model.GetDimensionOrDie("time")
    limits = {"pallets": round(kind.capacity)} | ({"slots": kind.max_orders} if soft else {})
    for name, limit in limits.items():
        amounts = [
            getattr(tables, name)[node] if node or not k else -limit for k, node in enumerate(nodes)
        ]
        model.AddDimension(
            model.RegisterUnaryTransitVector(amounts), limit * soft, limit, True, name
        )
        for k in range(1, 1 + len(shuffled)):
            model.GetDimensionOrDie(name).SlackVar(index(k)).SetValue(0)
    for truck in range(kind.count):
        clock.CumulVar(model.Start(truck)).SetMin(int(tables.opens))
    for k, node in list(enumerate(nodes))[1:]:
        first, last = max(0, int(tables.first_start[node])), int(tables.last_start[node])
        if not node:
            model.AddDisjunction([index(k)], 0)
            clock.CumulVar(index(k)).SetMax(int(tables.closes))
        elif soft:
            clock.SetCumulVarSoftLowerBound(index(k), first, round(scenario.penalty.early))
            clock.SetCumulVarSoftUpperBound(index(k), last, round(scenario.penalty.late))
        else:
            clock.CumulVar(index(k)).SetRange(first, last)
        if node:  # optional at a high price, so that a first plan is found at once
            model.AddDisjunction([index(k)], 1000 * int(tables.cost.max()))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    if seed % 2:
        parameters.first_solution_strategy = (
            enums.FirstSolutionStrategy.LOCAL_CHEAPEST_COST_INSERTION
        )
    parameters.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(parameters)
    if solution is None:
        return None
    days = []
    for truck in range(kind.count):
        visits, at = [], solution.Value(model.NextVar(model.Start(truck)))
        while not model.IsEnd(at):
            visits.append((nodes[manager.IndexToNode(at)], solution.Min(clock.CumulVar(at))))
            at = solution.Value(model.NextVar(at))
        days.append(tables.day(truck, visits))
    return days
