"""The steps that a plan implies for a truck, in the form that a running day keeps them."""

from tara.coordinator.day.steps import Kind, Step
from tara.coordinator.model.depot_hours import DepotHours, last_loading
from tara.coordinator.model.fleet import LAST_STOP
from tara.coordinator.model.plan import Trip, TruckDay
from tara.coordinator.model.roads import leg_distance, leg_hours, roads_of
from tara.coordinator.model.scenario import Scenario


class Legs:
    """Hours and distance between two locations, by name."""

    def __init__(self, scenario: Scenario) -> None:
        self._roads, self._index = roads_of(scenario, tabulate=False), scenario.travel.index

    def hours(self, origin: str, target: str) -> float:
        return float(leg_hours(self._roads, self._index[origin], self._index[target]))

    def distance(self, origin: str, target: str) -> float:
        return float(leg_distance(self._roads, self._index[origin], self._index[target]))


def planned_steps(scenario: Scenario, legs: Legs, day: TruckDay) -> list[Step]:
    """A truck sets off as soon as it is loaded or has unloaded, and waits where it arrives."""
    kind, site, steps = scenario.trucks_in_force[day.truck], scenario.site, list[Step]()
    depot = kind.depot or scenario.depot

    def drive(what: Kind, target: str, setup: float = 0.0) -> Step:
        origin, leaves = steps[-1].location, steps[-1].end
        arrives, distance = leaves + legs.hours(origin, target), legs.distance(origin, target)
        return Step(
            what, target, start=leaves, end=arrives + setup, arrives=arrives, distance=distance
        )

    for trip in (trip for trip in day.trips if trip.stops):
        if steps:
            steps.append(drive(Kind.DRIVE, depot))
        loads = _latest_loading(scenario, legs, trip, depot) if trip.loads is None else trip.loads
        orders = tuple(stop.order for stop in trip.stops)
        steps.append(Step(Kind.LOAD, depot, start=loads, end=loads + site.loading, orders=orders))
        for stop in trip.stops:
            place = scenario.by_name[stop.order].location
            is_set_up = steps[-1].kind is Kind.UNLOAD and steps[-1].location == place
            steps.append(drive(Kind.CALL, place, 0.0 if is_set_up else site.setup))
            steps.append(
                Step(
                    Kind.UNLOAD, place, start=stop.start, end=stop.completion, orders=(stop.order,)
                )
            )
    if steps and kind.finish != LAST_STOP:
        steps.append(drive(Kind.DRIVE, kind.finish or depot))
    return steps


def _latest_loading(scenario: Scenario, legs: Legs, trip: Trip, depot: str) -> float:
    """For a plan from a file that does not say when its trips load."""
    site, first = scenario.site, trip.stops[0]
    way_out = legs.hours(depot, scenario.by_name[first.order].location)
    return last_loading(DepotHours.of(site), first.start - site.setup - way_out - site.loading)
