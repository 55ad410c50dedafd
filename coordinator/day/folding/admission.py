"""The events that a dispatcher is stopped from entering, given where the day stands.

A report is never among them: if the plan disagrees with a driver, the plan is wrong.
"""

from tara.coordinator.day.folding.state import State
from tara.coordinator.events.happenings import Cancel, Happening, OrderChange, TruckChange
from tara.coordinator.model.load import AMOUNTS
from tara.coordinator.model.order import Order
from tara.protocol.errors import InputError
from tara.protocol.tolerances import EDGE


def refuse_unless_allowed(state: State, what: Happening) -> None:
    if isinstance(what, Cancel | OrderChange):
        _refuse_unless_open(state, what)
    elif isinstance(what, TruckChange):
        _refuse_another_start(state, what)


def _refuse_unless_open(state: State, what: Cancel | OrderChange) -> None:
    name = what.order
    was = state.scenario.by_name.get(name)
    if was is None or (truck := state.truck_with(name)) is None:
        return
    order, workday = (
        state.facts.after(what, state.now).scenario.by_name.get(name),
        state.workdays[truck],
    )
    if order == was:
        return
    stop = workday.unloadings.get(name)
    if stop and stop.start < state.now - EDGE and not state.awaits_reports:
        doing = "is being unloaded" if state.is_unfinished(stop) else "was delivered"
        raise InputError(
            f"order {name} {doing} at {state.scenario.time_text(stop.start)}. That is assumed from "
            "the plan, as nobody reported it; if the goods are still on board, send failed first",
            "order",
        )
    if order and name not in workday.to_load(state.now):
        _refuse_change_of_load(was, order, truck)


def _refuse_another_start(state: State, change: TruckChange) -> None:
    workday = state.workdays.get(change.truck)
    if workday and workday.trips and (loads := workday.trips[0].loads or 0.0) < state.now - EDGE:
        began = f"{change.truck} began loading at {state.scenario.time_text(loads)}"
        if change.values.get("depot", workday.kind.depot) != workday.kind.depot:
            raise InputError(f"{began}, so its depot cannot change", "depot")
        if (change.values.get("starts") or 0.0) > loads:
            raise InputError(f"{began}, so its shift cannot start later", "starts")


def _refuse_change_of_load(was: Order, order: Order, truck: str) -> None:
    on_board = f"order {was.name} is on board {truck}"
    for key in AMOUNTS:
        if getattr(order, key) > getattr(was, key):
            raise InputError(f"{on_board}, so its {key} cannot grow; add an order", key)
    for key in ("needs", "exclusive", "ready"):
        if getattr(order, key) != getattr(was, key):
            raise InputError(f"{on_board}, so its {key} cannot change", key)
    if order.truck not in (was.truck, None, truck):
        raise InputError(f"{on_board}, so its truck cannot change", "truck")
