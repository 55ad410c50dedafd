"""From a plan to an entry of the journal, and from that entry to the trucks' futures.

A late report can change the past under an entry. So it is applied to whatever it finds.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.journal import Adoption
from tara.coordinator.model.plan import Stop, Trip, TruckDay, alike
from tara.coordinator.model.steps import Step
from tara.coordinator.model.timeline.retime import without
from tara.coordinator.model.windows import window_near
from tara.protocol.tolerances import SLACK


def adoption_of(state: State, to_come: Iterable[TruckDay], trucks: Iterable[TruckDay]) -> Adoption:
    """What it takes to make these `trucks` the whole future, in place of what is `to_come`."""
    present = {day.truck: day.trips for day in to_come}
    future = dict.fromkeys(present, tuple[Trip, ...]()) | {day.truck: day.trips for day in trucks}
    changed = [truck for truck, trips in future.items() if not alike(trips, present.get(truck, ()))]
    kept = {stop.order for truck in changed for stop in _stops(future[truck])}
    had = (stop.order for truck in changed for stop in _stops(present.get(truck, ())))
    return Adoption(
        trucks=tuple(TruckDay(t, _no_later_than_need_be(state, t, future[t])) for t in changed),
        dropped=tuple(order for order in had if order not in kept),
    )


def adopted(state: State, adoption: Adoption) -> State:
    given = {day.truck: day.trips for day in adoption.trucks if day.truck in state.scenario.fleet}
    placed = {stop.order for trips in given.values() for stop in _stops(trips)}
    away, workdays = state.out_of_reach(), dict(state.workdays)
    taken = {order for order in placed if order not in away}.union(adoption.dropped)
    for truck in {**state.workdays, **given}:
        workday = state.workday(truck)
        if truck in given:
            trips = _as_far_as_possible(state, workday, given[truck], away, adoption.dropped)
        elif taken.isdisjoint(workday.unloadings):
            continue
        else:
            trips = without(workday.asked(state.now), *taken)
        workdays[truck] = state.retimed(truck, workday, trips=trips)
    return replace(state, workdays=workdays)


def _as_far_as_possible(
    state: State,
    workday: Workday,
    trips: Sequence[Trip],
    away: Mapping[str, float],
    dropped: Sequence[str],
) -> list[Trip]:
    """What is on board comes first, and keeps its stop unless it was dropped."""
    on_board = set(workday.on_board(state.now)) - state.facts.given_up
    first = [stop for stop in _stops(trips) if stop.order in on_board]
    named = {*dropped, *(stop.order for stop in first)}
    for stop in _stops(workday.asked(state.now)):
        if stop.order in on_board and stop.order not in named:
            later = (place for place, other in enumerate(first) if other.start > stop.start)
            first.insert(next(later, len(first)), stop)
    to_load = []
    for trip in trips:
        loads = trip.loads or state.now
        stops = tuple(stop for stop in trip.stops if away.get(stop.order, 0.0) <= loads + SLACK)
        to_load.append(Trip(stops, loads))
    return [trip for trip in (Trip(tuple(first), on_board=True), *to_load) if trip.stops]


def _no_later_than_need_be(state: State, truck: str, trips: Sequence[Trip]) -> tuple[Trip, ...]:
    """A stop that is only late because its truck is must not make the truck wait for that time.

    So it keeps the start that was asked for before, in case the truck turns out to be sooner.
    """
    scenario, workday = state.scenario, state.workday(truck)
    sooner = {}
    for stop in _stops(trips):
        if (order := scenario.by_name.get(stop.order)) is None:
            continue
        was, window = (
            workday.unloadings.get(stop.order),
            window_near(scenario, order, stop.completion),
        )
        asked = was.asked if was and was.asked < was.start - SLACK else math.inf
        hours = scenario.unloading(order)
        start = min(max(asked, window.earliest - hours), window.latest - hours)
        if start < stop.start - SLACK:
            sooner[stop.order] = start
    if not sooner:
        return tuple(trips)

    def with_starts(starts: Mapping[str, float]) -> tuple[Trip, ...]:
        def moved(stop: Stop) -> Stop:
            start = starts.get(stop.order, stop.start)
            return Stop(stop.order, start, stop.completion - (stop.start - start))

        return tuple(trip.with_stops(map(moved, trip.stops)) for trip in trips)

    trial = state.retimed(truck, workday, trips=with_starts(sooner)).unloadings
    held_up = {s.order for s in _stops(trips) if s.order in trial and _same(trial[s.order], s)}
    return with_starts({order: start for order, start in sooner.items() if order in held_up})


def _same(step: Step, stop: Stop) -> bool:
    return abs(step.start - stop.start) <= SLACK


def _stops(trips: Iterable[Trip]) -> Iterable[Stop]:
    return (stop for trip in trips for stop in trip.stops)
