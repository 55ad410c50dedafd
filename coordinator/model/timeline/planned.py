"""The steps that a plan's stops imply, with their times as the plan has them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tara.coordinator.model.fleet import UNUSED, TruckState, TruckType
from tara.coordinator.model.plan import Plan, Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step, breaks_of
from tara.coordinator.model.timeline.breaks import BreakFitter
from tara.coordinator.model.timeline.duty import Duty, plan_of
from tara.coordinator.model.timeline.forward import Forward
from tara.protocol.tolerances import SLACK


class Unloadings(NamedTuple):
    """Those of one trip. Without `loads`, it loads as late as the first of them allows."""

    stops: Sequence[Step]
    loads: float | None


def planned_duty(forward: Forward, truck: str, trips: Iterable[Unloadings]) -> Duty:
    """In a running day, it goes on from where the truck's state leaves it."""
    kind = forward.scenario.trucks_in_force[truck]
    state = forward.scenario.truck_states.get(truck, UNUSED)
    past = _where_it_is(kind, state)
    steps = list(past)
    for unloadings, loads in trips:
        first = unloadings[0]
        if first.order not in state.on_board:
            if loads is None:
                loads = forward.loading_for(kind, first.location, first.start)
            steps += forward.way_to_depot(kind, steps)
            steps.append(forward.loading(kind, [step.order for step in unloadings], loads))
        for unloading in unloadings:
            steps += forward.call(steps, unloading.location), unloading
    steps += forward.way_home(kind, steps)
    if kind.takes_breaks and steps:
        steps = BreakFitter(forward, kind).after(past, state, steps[len(past) :])
    return Duty(kind=kind, steps=tuple(steps), before=state)


def rest_of_duty(whole: Duty, begun: int, state: TruckState) -> Duty:
    """After so many steps, which have left the truck in that state."""
    last = whole.steps[begun - 1 : begun]
    to_come = tuple(entry for entry in breaks_of(last) if entry.start >= state.free - SLACK)
    past = (step._replace(breaks=to_come) for step in _where_it_is(whole.kind, state))
    return Duty(kind=whole.kind, steps=(*past, *whole.steps[begun:]), before=state)


def _where_it_is(kind: TruckType, state: TruckState) -> list[Step]:
    """A step of no length that leaves the truck where it is, if its day has begun."""
    if state.began is None:
        return []
    free = max(state.free, kind.starts or 0.0)
    return [Step(Kind.CALL if state.at else Kind.DRIVE, state.at or str(kind.depot), free, free)]


def plan_from_trips(
    scenario: Scenario, trucks: Iterable[TruckDay], unserved: Iterable[Unserved]
) -> Plan:
    """With the steps that they imply. Their times are taken as they are."""
    forward, known = Forward(scenario), scenario.by_name

    def unloadings(trip: Trip) -> Unloadings:
        steps = [forward.unloading(known[s.order], s.start, s.completion) for s in trip.stops]
        return Unloadings(steps, trip.loads)

    duties = {
        day.truck: planned_duty(forward, day.truck, [unloadings(t) for t in day.trips if t.stops])
        for day in trucks
    }
    return plan_of(scenario, duties, (entry for entry in unserved if entry.order in known))


def timeline_of(plan: Plan, scenario: Scenario) -> Mapping[str, Sequence[Step]]:
    """Its own steps or, if a program has put it together, those that its trips imply."""
    return plan.timeline or plan_from_trips(scenario, plan.trucks, ()).timeline or {}
