"""Puts one order where it costs least, in the trucks that are worth a look."""

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import overwrite
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.state import SearchState, find_spares, refresh
from tara.coordinator.search.inputs.build import Inputs, neighbours_of
from tara.coordinator.search.inputs.rng import below
from tara.coordinator.search.pricing.insertion import scan_route
from tara.coordinator.search.pricing.places import Scan, clear_shortlist, insert, settle_shortlist
from tara.coordinator.search.routes.legs import road
from tara.coordinator.search.routes.stops import RouteStop, may_carry
from tara.protocol.arrays import Ints

NEAR_TRUCKS = 12  # those of an order's neighbours are tried first
NEAR_ORDERS = 40
FAR_TRUCKS = 40  # and then so many others, if the near ones have no good place

_ONE_SPARE, _NEAR, _FAR = range(3)  # the stages of looking for a truck


@kernel
def place(state: SearchState, order: int, into_spare: bool, worth: float) -> bool:
    """Puts the order where it costs least, if it fits and costs less than `worth`."""
    stops, best = state.trial.stops, state.scan.best
    best.cost, best.before = worth, NONE
    _find_place(state, order, into_spare)
    if best.before == NONE:
        return False
    _aim(stops[order], state.inputs, best.window)
    insert(stops, order, best)
    refresh(state, stops[order].truck)
    if state.trial.trucks[stops[order].truck].length == 1:
        find_spares(state)
    return True


@inlined
def _find_place(state: SearchState, order: int, into_spare: bool) -> None:
    """Leaves the cheapest place in the scan's `best`, if one beats the cost that stands there."""
    new = state.trial.stops[order]
    state.tally.insertions += 1
    favoured = below(state.rng, new.window_count) if new.window_count else 0
    for stage in range(_ONE_SPARE if into_spare else _NEAR, _FAR + 1):
        trucks = state.candidates[: _choose_trucks(state, order, stage)]
        _scan_in_each_window(state.scan, order, trucks, favoured)
        if state.inputs.neighbour_count and _has_looked_enough(state, order, stage):
            return


@inlined
def _scan_in_each_window(scan: Scan, order: int, trucks: Ints, favoured: int) -> None:
    """The `favoured` window wins where costs are equal."""
    new = scan.routes.stops[order]
    windows = max(1, new.window_count)
    for turn in range(windows):
        window, to_beat = (favoured + turn) % windows, scan.best.cost
        _aim(new, scan.inputs, window)
        clear_shortlist(scan.shortlist)
        for truck in trucks:
            scan_route(scan, truck, order)
        settle_shortlist(scan, order)
        if scan.best.cost < to_beat:
            scan.best.window = window


@inlined
def _aim(order: RouteStop, inputs: Inputs, window: int) -> None:
    if order.window_count:
        overwrite(order.window, inputs.windows[order.first_window + window])
    order.low, order.high = order.window.earliest, order.window.latest


@inlined
def _has_looked_enough(state: SearchState, order: int, stage: int) -> bool:
    stops, best = state.trial.stops, state.scan.best
    if stage == _NEAR and not stops[order].claim:  # no far truck is likely to make it pay
        return True
    if best.before == NONE:  # then the cost to beat is all that it may cost
        former = state.kept.stops[order].truck
        return stage == _NEAR and former != NONE and _is_good(state, order, former)
    if stage == _ONE_SPARE:
        return True
    truck = stops[best.before].truck
    if not state.trial.trucks[truck].length and _is_loath_to_open_a_truck(state):
        return False
    return _is_good(state, order, truck)


@inlined
def _is_loath_to_open_a_truck(state: SearchState) -> bool:
    """Never in a first plan, which would fill one truck after another from all over the map."""
    terms = state.inputs.terms
    return state.tally.iterations > 0 and terms.hard and not terms.move


@inlined
def _is_good(state: SearchState, order: int, number: int) -> bool:
    """Whether the cost to beat is no more than that of a trip of its own with that truck."""
    new, truck = state.trial.stops[order], state.trial.trucks[number]
    hours_out, distance_out = road(state.inputs.roads, truck.depot, new.place)
    hours_back, distance_back = road(state.inputs.roads, new.place, truck.depot)
    own_trip = truck.distance_cost * (distance_out + distance_back)
    own_trip += truck.hour_cost * (hours_out + new.unloading + hours_back)
    return state.scan.best.cost <= own_trip * (1 + 1e-9)


@inlined
def _choose_trucks(state: SearchState, order: int, stage: int) -> int:
    """Fills `state.candidates`, and gives their number."""
    count, new = 0, state.trial.stops[order]
    if new.only_truck != NONE:
        return _add_truck(state, new, new.only_truck, count)
    if stage == _ONE_SPARE:
        spare = state.alike[below(state.rng, len(state.alike))].spare
        return _add_truck(state, new, spare, count)
    count = _add_near_trucks(state, order) if stage == _NEAR else _add_far_trucks(state, new)
    last_resort = stage == _FAR and state.scan.best.before == NONE
    for alike in state.alike:
        if last_resort or alike.shunned_at != state.tally.iterations:
            count = _add_truck(state, new, alike.spare, count)
    return count


@inlined
def _add_near_trucks(state: SearchState, order: int) -> int:
    """The promised one, those that have just changed, and those of its neighbours."""
    stops, new = state.trial.stops, state.trial.stops[order]
    count = _add_truck(state, new, new.promised_truck, 0)
    for truck in state.touched[: state.tally.touched]:
        if state.trial.trucks[truck].length:
            count = _add_truck(state, new, truck, count)
    for neighbour in neighbours_of(state.inputs, order, False)[:NEAR_ORDERS]:
        count = _add_truck(state, new, stops[neighbour].truck, count)
        if count >= NEAR_TRUCKS:
            break
    return count


@inlined
def _add_far_trucks(state: SearchState, new: RouteStop) -> int:
    trucks, count = state.trial.trucks, 0
    truck = below(state.rng, len(trucks))
    for _ in range(len(trucks)):
        truck = truck + 1 if truck + 1 < len(trucks) else 0
        if trucks[truck].length:
            count = _add_truck(state, new, truck, count)
            if count >= FAR_TRUCKS and state.inputs.neighbour_count:
                break
    return count


@inlined
def _add_truck(state: SearchState, new: RouteStop, truck: int, count: int) -> int:
    if truck == NONE or state.marks[truck].scanned_at == state.tally.insertions:
        return count
    state.marks[truck].scanned_at = state.tally.insertions
    if not may_carry(state.trial.trucks[truck], truck, new, state.inputs.suits):
        return count
    state.candidates[count] = truck
    return count + 1
