"""What a driver's report makes of the trucks' days. It overrules whatever was only assumed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Stop, Trip, asked_trips
from tara.coordinator.model.steps import DRIVES, OUTAGES, VISITS, Kind, Step, VisitId, undelivered
from tara.coordinator.model.timeline.forward import passable
from tara.coordinator.model.timeline.retime import may_carry, without
from tara.coordinator.model.windows import stated_windows_of


def with_visit(state: State, visit: VisitId, named: str | None, outcome: Kind) -> State:
    """A truck has just left the order's place, with the order unloaded or with a failure."""
    order = state.scenario.by_name[visit.order]
    truck = named if named and named in state.scenario.fleet else _likeliest_truck(state, order)
    for other in state.workdays.keys() - {truck}:
        state = _taken_off(state, other, order.name)
    workday, now = state.workday(truck), state.now
    past = _Past(state, truck, order).before_the_visit()
    start = _likely_start(state, order) if outcome is Kind.UNLOAD else now
    step = Step(outcome, order.location, start, now, (order.name,), reported=True, asked=start)
    past += _reached(state, past, step._replace(attempt=visit.attempt))
    if workday.steps and workday.steps[-1].kind is Kind.BREAKDOWN:  # until a repair is reported
        past.append(Step(Kind.BREAKDOWN, order.location, now, now, reported=True))
    began, ends = state.facts.delays.get(truck, (0.0, 0.0))
    # A report ends a delay, unless that has only just begun.
    moving = replace(workday, held_until=min(workday.held_until, ends if began == now else now))
    future = _still_to_do(state, without(asked_trips(workday.steps), order.name), past)
    return state.with_workday(truck, state.retimed(truck, moving, past=past, trips=future))


def _likely_start(state: State, order: Order) -> float:
    """If its window has only just opened, the unloading was quick rather than early."""
    scenario, now = state.scenario, state.now
    usual = now - scenario.unloading(order)
    if scenario.rules_in_force.window_for != "start":
        return usual
    opened = (w.earliest for w in stated_windows_of(scenario, order) if w.earliest <= now)
    return max([usual, *opened])


def _likeliest_truck(state: State, order: Order) -> str:
    """The one that has the order, or had it last. If none ever did, the nearest."""
    if truck := state.truck_with(order.name):
        return truck
    loadings = [
        (step.start, truck)
        for truck, workday in state.workdays.items()
        for step in workday.steps
        if step.kind is Kind.LOAD and order.name in step.orders
    ]
    if loadings:
        return max(loadings)[1]

    def unlikeliness(truck: str) -> tuple[bool, bool, float]:
        workday, forward = state.workday(truck), state.facts.forward
        past = workday.past(state.now) or [forward.loading(workday.kind, (), 0.0)]
        unfit = not may_carry(truck, workday.kind, [order])
        return truck in state.facts.broken, unfit, forward.drive(past, order.location).distance

    return min(state.scenario.fleet, key=unlikeliness)


def _taken_off(state: State, truck: str, order: str) -> State:
    """Another truck had the order, so this one cannot have loaded it."""
    workday, now = state.workdays[truck], state.now
    has_it = order in workday.on_board(now) or order in workday.coming_back(now)
    if not (has_it or order in workday.unloadings):
        return state
    past = [step for step in workday.past(now) if not _is_unloading(step, order)]
    past = [step.without(order) if step.kind is Kind.BREAKDOWN else step for step in past]
    if order not in workday.to_load(now):
        load = _last_loading(past, order)
        assert load is not None
        past[load] = past[load].without(order)
        if not (past[load].load or any(step.reported for step in past[load:])):
            del past[load:]  # it set off for nothing else
    future = without(workday.asked(now), order)
    return state.with_workday(truck, state.retimed(truck, workday, past=past, trips=future))


class _Past:
    """A truck's steps as they must have been, for it to be at this order's place just now."""

    def __init__(self, state: State, truck: str, order: Order) -> None:
        self._state, self._truck, self._order = state, truck, order
        self._workday: Workday = state.workday(truck)
        self._steps = list(self._workday.past(state.now))

    def before_the_visit(self) -> list[Step]:
        steps, name = self._steps, self._order.name
        load = _last_loading(steps, name)
        if load is not None and not self._has_moved_on(load):
            past = self._standing(load)
            cancelled = tuple(other for other in past[load].cancelled if other != name)
            past[load] = past[load]._replace(cancelled=cancelled)
            return past
        steps[:] = [step for step in steps if not _is_unloading(step, name)]
        load = _last_loading(steps)
        if load is None or any(step.kind in OUTAGES for step in steps[load:]):
            return self._loaded_anew(steps, ())
        past = self._standing(load)
        left = [other for other in undelivered(past) if other in self._workday.unloadings]
        if not self._rode_along(past, past[load], left):
            return self._loaded_anew(past, left)
        past[load] = past[load]._replace(orders=(*past[load].orders, name))
        return past

    def _has_moved_on(self, load: int) -> bool:
        """Whether the truck has been reported on a later trip, or as repaired."""
        later = self._steps[self._end_of_trip(load) :]
        return any(step.reported and step.kind is not Kind.BREAKDOWN for step in later)

    def _end_of_trip(self, load: int) -> int:
        on_trip = takewhile(lambda step: step.kind in (*DRIVES, *VISITS), self._steps[load + 1 :])
        return load + 1 + len(list(on_trip))

    def _standing(self, load: int) -> list[Step]:
        """Up to the last visit of this trip that stands. The others are still to come.

        Those that were reported stand. Where silence counts as done, so do those that the plan had
        completed before this order, or before one that was reported.
        """
        steps, state, end = self._steps, self._state, self._end_of_trip(load)
        visits = [k for k in range(load + 1, end) if steps[k].kind in VISITS]
        own = next((k for k in visits if _is_unloading(steps[k], self._order.name)), end)
        passed = max([own, *(k for k in visits if steps[k].reported)])

        def stands(k: int) -> bool:
            assumed = k != own and k < passed and steps[k].end <= state.now
            return steps[k].reported or (assumed and not state.awaits_reports)

        unbroken = max(takewhile(stands, visits), default=load)
        past = steps[: unbroken + 1]
        past[load] = past[load]._replace(end=min(state.now, past[load].end))
        for k in filter(stands, (k for k in visits if k > unbroken)):
            past += _reached(state, past, steps[k])
        return past

    def _rode_along(self, past: list[Step], loading: Step, left: Sequence[str]) -> bool:
        """Whether it is likelier that the order was on this trip than that the truck reloaded."""
        state, kind, order = self._state, self._workday.kind, self._order
        known, forward = state.scenario.by_name, state.facts.forward
        load = [*(known[name] for name in loading.orders if name in known), order]
        if self._loadable_from(order) > loading.start or not may_carry(self._truck, kind, load):
            return False
        back = [*past, *forward.way_to_depot(kind, past)][-1].end
        done = forward.first_start(kind, order.location, back) + state.scenario.unloading(order)
        for_a_later_trip = order.name in self._workday.to_load(state.now)
        may_reload = kind.max_trips != sum(step.kind is Kind.LOAD for step in past)
        return done > state.now or not may_reload or (bool(left) and not for_a_later_trip)

    def _loaded_anew(self, past: list[Step], left: Sequence[str]) -> list[Step]:
        """With the others that the plan had on its trip. What was `left` on board stays there."""
        state, kind, order = self._state, self._workday.kind, self._order
        forward, now = state.facts.forward, state.now
        trips = self._workday.asked(now)
        trip = next((t for t in trips if any(stop.order == order.name for stop in t.stops)), None)
        mates = [state.scenario.by_name[stop.order] for stop in trip.stops] if trip else [order]
        way = [*map(passable, forward.way_to_depot(kind, past))]
        start = forward.loading_due(kind, order.location, now - state.scenario.unloading(order))
        start = max(start, 0.0, *(step.end for step in [*past[-1:], *way]))
        for load in (mates, [order]):
            soonest = forward.first_loading(kind, max(map(self._loadable_from, load)))
            if soonest <= now:
                start = max(start, soonest)
                break
        start = min(start, now)
        names = [mate.name for mate in mates if mate is order or self._loadable_from(mate) <= start]
        loading = forward.loading(kind, names, start)
        loading = loading._replace(end=min(now, loading.end), kept=tuple(left))
        return [*past, *(_by(drive, start) for drive in way), loading]

    def _loadable_from(self, order: Order) -> float:
        return max(order.ready, self._state.facts.changed_at.get(order.name, 0.0))


def _still_to_do(state: State, planned: Sequence[Trip], past: Sequence[Step]) -> list[Trip]:
    """The planned stops that `past` does not have, with what is on board first."""
    made = [step.order for step in past if step.kind is Kind.UNLOAD]
    on_board, trips = undelivered(past), without(planned, *made)
    first: list[Stop] = [stop for trip in trips for stop in trip.stops if stop.order in on_board]
    later = (Trip(trip.stops, trip.loads or state.now) for trip in without(trips, *on_board))
    return [Trip(tuple(first), on_board=True), *later]


def _reached(state: State, past: Sequence[Step], visit: Step) -> list[Step]:
    """The drive to a visit, and the visit, in whatever time there was for them."""
    start = min(visit.end, max(visit.start, past[-1].end))
    return [_by(state.facts.forward.call(past, visit.location), start), visit._replace(start=start)]


def _by(drive: Step, time: float) -> Step:
    """The truck got there by then, even where we know of no road."""
    drive = passable(drive)
    return drive._replace(
        start=min(drive.start, time), arrives=min(drive.arrives, time), end=min(drive.end, time)
    )


def _last_loading(steps: Sequence[Step], order: str | None = None) -> int | None:
    loadings = (k for k, step in enumerate(steps) if step.kind is Kind.LOAD)
    return max((k for k in loadings if order is None or order in steps[k].load), default=None)


def _is_unloading(step: Step, order: str) -> bool:
    return step.kind is Kind.UNLOAD and step.order == order
