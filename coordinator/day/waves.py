"""Which trips go at the next wave, and which orders wait for company.

With no more orders to come, waiting could only narrow the choices. Its gain is that later orders
share the cost of a trip. So every truck gets a twin that cannot load before the wave after, and is
cheaper by that share. The search then weighs the two: an order stays behind unless it is urgent,
fits well into a trip that goes now, or would be left with too little time for a good trip later.
"""

from dataclasses import replace

from tara.coordinator.day.rest import Rest
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.happenings import OrderChange
from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Plan, TruckDay, stops_of
from tara.coordinator.model.scenario import Scenario
from tara.protocol.links import Link

A_MOMENT = 1e-4  # hours; less than any wave
A_FEW = 3
MOST_SHARED = 2 / 3  # of a waiting trip's cost, if new orders far outnumber those at hand


def expects_company(day: RunningDay) -> bool:
    """On a day with waves on which most orders were not known in the morning."""
    return bool(day.scenario.site.wave) and len(day.scenario.orders) > 2 * len(day.morning.orders)


def wave_after(scenario: Scenario, time: float) -> float:
    """The first one later than `time`."""
    return next_loading(DepotHours.of(scenario.site), max(time + A_MOMENT, scenario.site.opens))


def _orders_per_wave(day: RunningDay) -> float:
    """Over the last wave, or on a slow day over the time in which a few orders usually come."""
    site = day.scenario.site
    times = [entry.at for entry in day.fold.entries if isinstance(entry.what, OrderChange)]
    wave = site.wave or 0.0
    span = max(wave, A_FEW * (day.now - site.opens) / max(1, len(times)))
    return sum(time > day.now - span + A_MOMENT for time in times) * wave / span


class Wave:
    """The decision for the next wave. Nothing is promised for an order until it is loaded."""

    def __init__(self, day: RunningDay) -> None:
        self._day, scenario = day, day.scenario
        self.rest = Rest(day.state, {}, keep_loads=True)
        self._later = wave_after(scenario, wave_after(scenario, day.now - A_MOMENT))
        new = _orders_per_wave(day)
        self.shared = MOST_SHARED * new / max(1, new + len(self.rest.scenario.orders))

    def choice(self) -> Scenario:
        """The rest of the day with the twins."""
        rest, price = self.rest.scenario, 1 - self.shared
        twins, states = [], dict(rest.truck_states)
        for number, (truck, kind) in enumerate(rest.fleet.items()):
            state, name = states.get(truck, TruckState()), f"\0{number}"
            states[name] = replace(state, free=max(state.free, self._later))
            costs = {
                key: price * getattr(kind, key)
                for key in ("distance_cost", "fixed_cost", "hour_cost")
            }
            twins.append(replace(kind, count=1, own_name=name, **costs))
        settings = replace(rest.settings, to_agents=Link(), to_coordinator=Link())
        return replace(rest, trucks=(*rest.trucks, *twins), truck_states=states, settings=settings)

    def going(self, chosen: Plan) -> list[TruckDay]:
        """The trips of a plan for `choice` that load at the next wave."""
        soon = self._later - A_MOMENT
        days = [
            TruckDay(d.truck, tuple(t for t in d.trips if (t.loads or 0.0) < soon))
            for d in chosen.trucks
        ]
        return [day for day in days if day.trips]

    def with_others_held(self, going: list[TruckDay]) -> Scenario:
        """The rest of the day, in which no other order is ready before the wave after."""
        gone = {stop.order for stop in stops_of(going)}
        scenario = self.rest.scenario
        return scenario.with_orders(
            [
                order if order.name in gone else replace(order, ready=max(order.ready, self._later))
                for order in scenario.orders
            ]
        )

    def adopted(self, plan: Plan) -> RunningDay:
        """The day with this plan for `rest`, behind the loads on board."""
        trips = dict(self.rest.kept)
        for day in plan.trucks:
            trips[day.truck] = (*trips.get(day.truck, ()), *day.trips)
        day_plan = replace(plan, trucks=tuple(TruckDay(*item) for item in trips.items()))
        adopted = self._day.adopt(day_plan)
        return replace(adopted, reasons={**self._day.reasons, **adopted.reasons})
