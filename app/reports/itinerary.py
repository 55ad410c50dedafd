"""A plan as a driver lives it: when to leave, what to unload, and why a window is missed."""

from dataclasses import dataclass
from itertools import pairwise

from tara.coordinator.model.depot_hours import next_opening
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan, Stop, Trip
from tara.coordinator.model.roads import leg_distance, leg_hours, roads_of
from tara.coordinator.model.scenario import Scenario
from tara.reports.wording import clock, duration

ON_TIME = 0.5 / 60  # hours; anything less does not show on a clock
_UNSETTLED = "its arrival time had not settled; more rounds or --improve may mend it"


@dataclass
class Visit:
    order: Order
    soonest: float  # when the truck could be there
    start: float
    completion: float
    state: str  # "on time", "early", "late" or "deferred"
    off_by: float
    reason: str

    @property
    def remark(self) -> str:
        if self.state == "on time":
            return ""
        late = f"{duration(self.off_by)} {'early' if self.state == 'early' else 'late'}"
        return f"deferred, {late}" if self.state == "deferred" else late


@dataclass(frozen=True)
class Tour:
    """One trip. It `leaves` as late as it can, since waiting at the depot beats a customer's."""

    loads: float
    leaves: float
    back: float
    distance: float
    visits: list[Visit]

    @property
    def pallets(self) -> float:
        return sum(visit.order.pallets for visit in self.visits)


@dataclass(frozen=True)
class Itinerary:
    truck: str
    kind: TruckType
    tours: list[Tour]

    @property
    def visits(self) -> list[Visit]:
        return [visit for tour in self.tours for visit in tour.visits]


def itineraries(scenario: Scenario, plan: Plan) -> list[Itinerary]:
    reader, result = _Reader(scenario), []
    for day in plan.trucks:
        tours: list[Tour] = []
        for trip in day.trips:
            tours.append(reader.tour(trip, tours[-1] if tours else None))
        result.append(Itinerary(day.truck, scenario.fleet[day.truck], tours))
        for visit, following in pairwise(result[-1].visits):
            if visit.state == "early" and following.start - following.soonest < ON_TIME:
                visit.reason = f"starting later would delay {following.order.name}"
    return result


class _Reader:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._roads = roads_of(scenario)

    def tour(self, trip: Trip, previous: Tour | None) -> Tour:
        site, depot = self.scenario.site, self.scenario.depot
        ready = next_opening(site.opens, site.closes, previous.back) if previous else site.opens
        orders = [self.scenario.by_name[stop.order] for stop in trip.stops]
        leaves = trip.stops[0].start - self._hours(depot, orders[0].location)
        loads = leaves - site.loading
        if (opening := next_opening(site.opens, site.closes, loads)) > loads + ON_TIME:
            loads = opening - 24 + site.closes - site.opens  # it leaves at night, loaded before
        deferred = ready >= site.opens + 24
        at, free, distance, visits = depot, ready + site.loading, 0.0, list[Visit]()
        before = previous.visits[-1].order.name if previous else None
        for stop, order in zip(trip.stops, orders, strict=True):
            soonest = free + self._hours(at, order.location)
            off_by, state, reason = self._judge(stop, order, soonest, before, deferred)
            visits.append(Visit(order, soonest, stop.start, stop.completion, state, off_by, reason))
            distance += self._distance(at, order.location)
            at, free, before = order.location, stop.completion, order.name
        back = free + self._hours(at, depot)
        return Tour(loads, leaves, back, distance + self._distance(at, depot), visits)

    def _judge(
        self, stop: Stop, order: Order, soonest: float, before: str | None, deferred: bool
    ) -> tuple[float, str, str]:
        scenario, window = self.scenario, self.scenario.window(order)
        early, late = window.earliest - stop.completion, stop.completion - window.latest
        if early >= ON_TIME:
            return early, "early", _UNSETTLED
        if late < ON_TIME:
            return 0.0, "on time", ""
        if deferred:
            return late, "deferred", "its truck could not load it before the depot closed"
        direct = scenario.site.opens + scenario.site.loading + scenario.unloading(order)
        direct += self._hours(scenario.depot, order.location)
        if direct > window.latest + ON_TIME:
            reason = f"even a truck of its own could not finish before {clock(scenario, direct)}"
        elif stop.start - soonest < ON_TIME and before:
            reason = f"its truck serves {before} first and cannot be there sooner"
        else:
            reason = _UNSETTLED
        return late, "late", reason

    def _hours(self, origin: str, target: str) -> float:
        index = self.scenario.travel.index
        return float(leg_hours(self._roads, index[origin], index[target]))

    def _distance(self, origin: str, target: str) -> float:
        index = self.scenario.travel.index
        return float(leg_distance(self._roads, index[origin], index[target]))
