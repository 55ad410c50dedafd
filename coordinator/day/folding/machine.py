"""Every transition of a running day: from a state and an entry of its journal to the next state.

Each truck's day is a list of steps. A step that has begun is past, and no plan changes it. So a
trip is committed once its loading begins, and a truck that has set off for a place gets there,
though what it does on arrival is still open. Only a report overrules such a step.

An event has only its bare effect here: times slip, and stops that a rule forbids fall out. No
transition plans, or does any I/O.
"""

import math
from dataclasses import replace
from typing import assert_never

from tara.coordinator.day.folding import upsets
from tara.coordinator.day.folding.adoption import adopted
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.visits import with_visit
from tara.coordinator.day.folding.workday import deliverable
from tara.coordinator.day.journal import Adoption, JournalEntry
from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    OrderChange,
    Repair,
    TruckChange,
    Undo,
)
from tara.coordinator.model.plan import Stop, Trip, alike, asked_trips
from tara.coordinator.model.steps import Kind, Step, VisitId
from tara.coordinator.model.timeline.retime import without
from tara.coordinator.model.timeline.typed import meant_start


def advanced(state: State, time: float) -> State:
    """With no news the day goes as planned, unless it awaits reports. Then silence is news."""
    if time <= state.now:
        return state
    state = replace(state, now=time)
    if not state.awaits_reports:
        return state
    workdays = dict(state.workdays)
    for truck, workday in state.workdays.items():
        number = workday.next_to_report
        if number is not None and (due := workday.steps[number]).end < time:
            slid = due._replace(start=due.start + (time - due.end), end=time, overdue=True)
            workdays[truck] = state.retimed(truck, workday, past=(*workday.steps[:number], slid))
    return replace(state, workdays=workdays)


def pasts_at(state: State, time: float) -> dict[str, tuple[Step, ...]]:
    """The steps that will have begun by then, of each truck that has any."""
    workdays = advanced(state, time).workdays
    return {truck: past for truck, workday in workdays.items() if (past := workday.past(time))}


def after(state: State, entry: JournalEntry) -> State:
    """`state` has been advanced to the entry's time. Raises `InputError` if it cannot be."""
    what, before = entry.what, state
    if isinstance(what, Adoption):
        return adopted(state, what)
    state = replace(state, facts=state.facts.after(what, state.now, entry.id))
    orders = state.scenario.by_name
    match what:
        case OrderChange():
            same = before.scenario.by_name.get(what.order) == orders[what.order]
            return state if same else _order_changed(state, what.order)
        case Cancel():
            truck = state.truck_with(what.order)
            if truck is None:
                return state
            return state.with_workday(truck, upsets.cancelled(state, truck, what.order))
        case Done():
            return with_visit(state, before.facts.next_visit(what.order), what.truck, Kind.UNLOAD)
        case Failed():
            visit = before.facts.next_visit(what.order)
            return _failed(state, visit, what) if what.order in orders else state
        case Delay():
            return state.with_workday(what.truck, upsets.delayed(state, what.truck, what.hours))
        case Breakdown():
            broken = upsets.broken_down(state, what.truck, what.load_ready or 0.0)
            return state.with_workday(what.truck, broken)
        case Repair():
            return state.with_workday(what.truck, upsets.repaired(state, what.truck))
        case TruckChange():
            kind = state.scenario.trucks_in_force[what.truck]
            workday = replace(state.workday(what.truck), kind=kind)
            return state.with_workday(what.truck, state.retimed(what.truck, workday))
        case Undo():
            return state  # it acts by what it keeps out of the fold
        case _:
            assert_never(what)


def _order_changed(state: State, order: str) -> State:
    if (truck := state.truck_with(order)) is None:
        return state
    workday, past = state.workdays[truck], upsets.past_without_unloading(state, truck, order)
    trips = workday.asked(state.now)
    if len(past) < workday.begun(state.now) and order in deliverable(past):
        trips = (*asked_trips([workday.unloadings[order]]), *trips)
    changed = state.retimed(truck, workday, past=past, trips=trips)
    others_stay = alike(without(changed.trips, order), without(workday.trips, order))
    if not others_stay and order in workday.to_load(state.now):
        # It no longer fits where it was, and others must not pay for that.
        changed = state.retimed(truck, workday, trips=without(trips, order))
    return state.with_workday(truck, changed)


def _failed(state: State, visit: VisitId, failed: Failed) -> State:
    """With a window, the order gets another stop on the trip that it is on."""
    order = state.scenario.by_name[failed.order]
    state = with_visit(state, visit, failed.truck, Kind.FAILED)
    truck = state.truck_with(order.name)
    if not failed.window or truck is None:
        return state
    workday, hours = state.workdays[truck], state.scenario.unloading(order)
    start = max(state.now, meant_start(state.scenario, order, math.nan, state.now))
    trips = workday.asked(state.now)
    on_board = [stop for trip in trips if trip.on_board for stop in trip.stops]
    place = sum(stop.start <= start for stop in on_board)
    on_board.insert(place, Stop(order.name, start, start + hours))
    trips = (Trip(tuple(on_board), on_board=True), *(trip for trip in trips if not trip.on_board))
    return state.with_workday(truck, state.retimed(truck, workday, trips=trips))
