"""A plan as a driver lives it: when to load and leave, each drive, and what to unload where."""

from typing import NamedTuple

from tara.coordinator.model.depot_hours import next_opening
from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.coordinator.model.order import AMOUNTS, Order
from tara.coordinator.model.plan import Trip, TruckDay
from tara.coordinator.model.roads import leg_distance, leg_hours, roads_of
from tara.coordinator.model.scenario import Scenario
from tara.reports.punctuality import ON_TIME, hours_late
from tara.reports.wording import duration, window_text
from tara.result import Result


class Drive(NamedTuple):
    origin: str
    target: str
    leaves: float
    arrives: float


class Visit(NamedTuple):
    """One order at its place. `setup` is the time spent just before `start`."""

    order: Order
    arrives: float
    setup: float
    start: float
    completion: float
    state: str  # "on time", "early", "late" or "deferred"
    off_by: float
    remark: str  # the state and `off_by` in words, or nothing if it is on time
    window: str

    @property
    def waits(self) -> float:
        return max(0.0, self.start - self.setup - self.arrives)

    @property
    def load(self) -> dict[str, float]:
        return {key: getattr(self.order, key) for key in AMOUNTS}


class Tour(NamedTuple):
    """One trip as it is driven, from its loading until it `ends` at the place `ends_at`."""

    loads: float
    leaves: float
    ends: float
    ends_at: str
    distance: float
    visits: list[Visit]
    drives: list[Drive]

    @property
    def load(self) -> dict[str, float]:
        return {key: sum(getattr(visit.order, key) for visit in self.visits) for key in AMOUNTS}


class Itinerary(NamedTuple):
    """One truck's day. `shift` is None unless its type states one."""

    truck: str
    kind: TruckType
    depot: str
    shift: tuple[float, float | None] | None
    tours: list[Tour]
    visits: list[Visit]  # of all its tours
    drives: list[Drive]

    @property
    def hours(self) -> float:
        """From its first loading to the end of its day, which is what wages are paid on."""
        return self.tours[-1].ends - self.tours[0].loads if self.tours else 0.0

    @property
    def distance(self) -> float:
        return sum(tour.distance for tour in self.tours)


def itineraries(result: Result) -> list[Itinerary]:
    """Of the trucks that go out."""
    driver = Driver(result)
    return [driver.itinerary(day) for day in result.plan.trucks if day.trips]


class Legs:
    """Hours and distance between two locations, by name."""

    def __init__(self, scenario: Scenario) -> None:
        self._roads, self._index = roads_of(scenario), scenario.travel.index

    def hours(self, origin: str, target: str) -> float:
        return float(leg_hours(self._roads, self._index[origin], self._index[target]))

    def distance(self, origin: str, target: str) -> float:
        return float(leg_distance(self._roads, self._index[origin], self._index[target]))


class Driver:
    """Follows a truck through its trips. It sets off as soon as it is loaded or has unloaded."""

    def __init__(self, result: Result) -> None:
        self._scenario = result.scenario
        self._legs = Legs(result.scenario)

    def itinerary(self, day: TruckDay) -> Itinerary:
        scenario = self._scenario
        stated, kind = scenario.fleet[day.truck], scenario.trucks_in_force[day.truck]
        depot = kind.depot or scenario.depot
        has_shift = stated.starts is not None or stated.ends is not None
        targets = [depot] * (len(day.trips) - 1) + [kind.finish or depot]
        tours = [
            self._tour(trip, depot, end) for trip, end in zip(day.trips, targets, strict=False)
        ]
        return Itinerary(
            truck=day.truck,
            kind=kind,
            depot=depot,
            shift=(kind.starts or 0.0, kind.ends) if has_shift else None,
            tours=tours,
            visits=[visit for tour in tours for visit in tour.visits],
            drives=[drive for tour in tours for drive in tour.drives],
        )

    def _tour(self, trip: Trip, depot: str, ends_at: str) -> Tour:
        site = self._scenario.site
        loads = self._latest_loading(trip, depot) if trip.loads is None else trip.loads
        at, free = depot, loads + site.loading
        visits: list[Visit] = []
        drives: list[Drive] = []
        for stop in trip.stops:
            order = self._scenario.by_name[stop.order]
            drives.append(self._drive(at, order.location, free))
            setup = 0.0 if visits and order.location == at else site.setup
            visits.append(
                self._visit(order, drives[-1].arrives, setup, stop.start, stop.completion, loads)
            )
            at, free = order.location, stop.completion
        if ends_at != LAST_STOP:
            drives.append(self._drive(at, ends_at, free))
            at, free = ends_at, drives[-1].arrives
        return Tour(
            loads=loads,
            leaves=loads + site.loading,
            ends=free,
            ends_at=at,
            distance=sum(self._legs.distance(drive.origin, drive.target) for drive in drives),
            visits=visits,
            drives=drives,
        )

    def _drive(self, origin: str, target: str, leaves: float) -> Drive:
        arrives = leaves + self._legs.hours(origin, target)
        return Drive(origin=origin, target=target, leaves=leaves, arrives=arrives)

    def _latest_loading(self, trip: Trip, depot: str) -> float:
        """For a plan from a file that does not say when its trips load."""
        site, first = self._scenario.site, trip.stops[0]
        way_out = self._legs.hours(depot, self._scenario.by_name[first.order].location)
        loads = first.start - site.setup - way_out - site.loading
        if (opening := next_opening(site.opens, site.closes, loads)) > loads + ON_TIME:
            return opening - 24 + site.closes - site.opens  # the closing time before
        return loads

    def _visit(
        self, order: Order, arrives: float, setup: float, start: float, end: float, loads: float
    ) -> Visit:
        scenario = self._scenario
        late = hours_late(scenario, order, end)
        state = "on time" if not late else "late" if late > 0 else "early"
        remark = f"{duration(scenario, abs(late))} {state}" if late else ""
        if late > 0 and scenario.clock_times and loads >= scenario.site.opens + 24 - ON_TIME:
            state, remark = "deferred", f"deferred, {remark}"
        return Visit(
            order=order,
            arrives=arrives,
            setup=setup,
            start=start,
            completion=end,
            state=state,
            off_by=abs(late),
            remark=remark,
            window=window_text(scenario, order, missed=bool(late)),
        )
