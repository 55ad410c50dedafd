"""The step that follows a truck's steps so far."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from tara.coordinator.compiling.jit import interpreted
from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.driving.roads import NEVER, Roads, leg_distance, leg_hours, roads_of
from tara.coordinator.model.driving.times import arrival, first_start, loading_due, loading_for
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import Load
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import AT_CUSTOMER, Kind, Step, is_over
from tara.coordinator.model.timeline.loads import carried


def passable(drive: Step) -> Step:
    """For a drive that must be made though we know of no road: it takes no time or distance."""
    if drive.end < NEVER:
        return drive
    return drive._replace(end=drive.start, arrives=drive.start, distance=0.0)


class Forward:
    """For the trucks of one scenario. Each `kind` is a truck's type as it is in force.

    A truck leaves as soon as it is done and `free`, and does any waiting where it arrives.
    """

    def __init__(
        self,
        scenario: Scenario,
        cancelled: Mapping[str, Order] | None = None,
        failures: Mapping[str, int] | None = None,
        roads: Roads | None = None,
    ) -> None:
        self._setup_at = scenario.site.setup_at
        self._cancelled, self._failures = dict(cancelled or {}), failures or {}
        self.scenario, self.depot = scenario, DepotHours.of(scenario.site)
        self.roads = roads or roads_of(scenario, tabulate=False)
        self._legs, self._index = interpreted(self.roads), scenario.travel.index

    def __reduce__(self) -> tuple[object, ...]:
        """A memory view cannot be pickled."""
        return Forward, (self.scenario, self._cancelled, self._failures)

    def call(self, steps: Sequence[Step], place: str, free: float = 0.0) -> Step:
        """To a customer. A truck that is there already has set up."""
        last = steps[-1]
        is_set_up = last.location == place and last.kind in AT_CUSTOMER
        return self._leg(Kind.CALL, last, place, free, 0.0 if is_set_up else self._setup_at(place))

    def drive(self, steps: Sequence[Step], place: str, free: float = 0.0) -> Step:
        return self._leg(Kind.DRIVE, steps[-1], place, free, 0.0)

    def _leg(self, kind: Kind, last: Step, place: str, free: float, setup: float) -> Step:
        roads, origin, target = self._legs, self._index[last.location], self._index[place]
        distance = leg_distance(roads, origin, target)
        hours = roads.hours[origin, target] if len(roads.hours) else distance / roads.speed
        leaves = max(free, last.end)
        arrives = arrival(roads, hours, leaves)
        return Step(kind, place, leaves, arrives + setup, distance=distance, arrives=arrives)

    def way_to_depot(self, kind: TruckType, steps: Sequence[Step], free: float = 0.0) -> list[Step]:
        if steps and (steps[-1].location != kind.depot or steps[-1].kind in AT_CUSTOMER):
            return [self.drive(steps, str(kind.depot), free)]
        return []

    def way_home(self, kind: TruckType, steps: Sequence[Step], free: float = 0.0) -> list[Step]:
        if steps and not is_over(kind, steps[-1]):
            return [self.drive(steps, str(kind.finish), free)]
        return []

    def loading(self, kind: TruckType, orders: Sequence[str], start: float) -> Step:
        return Step(Kind.LOAD, str(kind.depot), start, start + self.depot.loading, tuple(orders))

    def unloading(self, order: Order, start: float, end: float | None = None) -> Step:
        end = start + self.scenario.unloading(order) if end is None else end
        name, attempt = order.name, self._failures.get(order.name, 0) + 1
        return Step(Kind.UNLOAD, order.location, start, end, (name,), asked=start, attempt=attempt)

    def load_after(self, steps: Sequence[Step]) -> Load:
        return carried(steps, ChainMap(self.scenario.by_name, self._cancelled))

    def first_loading(self, kind: TruckType, time: float) -> float:
        """From `time` on, within the truck's shift and the depot's hours."""
        return next_loading(self.depot, max(time, kind.starts or 0.0, self.depot.opens))

    def first_start(self, kind: TruckType, place: str, loads: float) -> float:
        """When a trip that begins loading then can start to unload at `place`."""
        hours, leaves = self._hours_out(kind, place), loads + self.depot.loading
        return first_start(self.roads, hours, self._setup_at(place), leaves)

    def loading_for(self, kind: TruckType, place: str, start: float) -> float:
        """The last loading that the depot offers, for an unloading at `place` to `start` then."""
        hours = self._hours_out(kind, place)
        return loading_for(self._legs, self.depot, hours, self._setup_at(place), start)

    def loading_due(self, kind: TruckType, place: str, start: float) -> float:
        """The same, whether or not the depot loads then."""
        hours = self._hours_out(kind, place)
        return loading_due(self.roads, self.depot, hours, self._setup_at(place), start)

    def hours(self, origin: str, target: str) -> float:
        """On empty roads."""
        return leg_hours(self._legs, self._index[origin], self._index[target])

    def _hours_out(self, kind: TruckType, place: str) -> float:
        return self.hours(str(kind.depot), place)
