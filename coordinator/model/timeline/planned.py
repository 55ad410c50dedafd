"""The steps that a plan's stops imply, with their times as the plan has them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Plan, TruckDay, trips_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step, breaks_of
from tara.coordinator.model.timeline.breaks import BreakFitter
from tara.coordinator.model.timeline.forward import Forward


class PlannedTimeline(Mapping[str, Sequence[Step]]):
    """By truck. Steps are made when they are asked for, as most plans are never shown."""

    def __init__(self, scenario: Scenario, trucks: Iterable[TruckDay]) -> None:
        self._scenario, self._days = scenario, {day.truck: day for day in trucks}

    def __getitem__(self, truck: str) -> Sequence[Step]:
        return planned_steps(self._forward, self._days[truck])

    def __iter__(self) -> Iterator[str]:
        return iter(self._days)

    def __len__(self) -> int:
        return len(self._days)

    @cached_property
    def _forward(self) -> Forward:
        return Forward(self._scenario)


def planned_steps(forward: Forward, day: TruckDay) -> list[Step]:
    """In a running day, they go on from where the truck's state leaves it."""
    known, kind = forward.scenario.by_name, forward.scenario.trucks_in_force[day.truck]
    state, past = forward.scenario.truck_states.get(day.truck, TruckState()), list[Step]()
    if state.began is not None:
        free, last = max(state.free, kind.starts or 0.0), Kind.CALL if state.at else Kind.DRIVE
        past.append(Step(last, state.at or str(kind.depot), free, free))
    steps = list(past)
    for trip in day.trips:
        if not trip.stops:
            continue
        first, loads = trip.stops[0], trip.loads
        if first.order not in state.on_board:
            if loads is None:
                loads = forward.loading_for(kind, known[first.order].location, first.start)
            steps += forward.way_to_depot(kind, steps)
            steps.append(forward.loading(kind, [stop.order for stop in trip.stops], loads))
        for stop in trip.stops:
            unloading = forward.unloading(known[stop.order], stop.start)
            steps.append(forward.call(steps, unloading.location))
            steps.append(unloading._replace(end=stop.completion))
    steps += forward.way_home(kind, steps)
    if kind.takes_breaks and steps:
        return BreakFitter(forward, kind).after(past, state, steps[len(past) :])
    return steps


def with_breaks(scenario: Scenario, days: Iterable[TruckDay]) -> tuple[tuple[TruckDay, ...], float]:
    """These days with their breaks, and the wages of the drivers who take any."""
    forward, fitted, wages = Forward(scenario), [], 0.0
    for day in days:
        if (kind := scenario.trucks_in_force[day.truck]).takes_breaks:
            steps = planned_steps(forward, day)
            state = scenario.truck_states.get(day.truck, TruckState())
            day = TruckDay(day.truck, trips_of(steps), breaks_of(steps))
            began = steps[0].start if state.began is None else state.began
            unpaid = kind.unpaid_hours(day.breaks, began, state.breaks_over)
            wages += kind.hour_cost * (steps[-1].end - steps[0].start - unpaid)
        fitted.append(day)
    return tuple(fitted), wages


def timeline_of(plan: Plan, scenario: Scenario) -> Mapping[str, Sequence[Step]]:
    """The one that the plan carries. A plan that a program has put together carries none."""
    return PlannedTimeline(scenario, plan.trucks) if plan.timeline is None else plan.timeline
