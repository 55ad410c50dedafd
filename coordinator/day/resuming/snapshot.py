"""A running day put together again from what was stored: its journal, and its trucks' steps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from tara.coordinator.day.folding.facts import Facts
from tara.coordinator.day.folding.fold import Fold
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.journal import Adoption, JournalEntry, events_in, in_force, played
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import Stop, Trip, TruckDay, asked_trips
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step
from tara.protocol.errors import InputError
from tara.protocol.tolerances import SLACK


def facts_of(morning: Scenario, journal: Sequence[JournalEntry]) -> Facts:
    facts = Facts(morning)
    for entry in in_force(journal):
        if not isinstance(entry.what, Adoption):
            with suppress(InputError):  # as the fold passes it over
                facts = facts.after(entry.what, entry.at, entry.id)
    return facts


def restored(morning: Scenario, journal: Sequence[JournalEntry], snapshot: State) -> RunningDay:
    """The snapshot is a cache of the fold. It also keeps the past if a table is edited."""
    entries, snapshot = in_force(journal), _with_attempts(snapshot)
    start = replace(snapshot, facts=Facts(morning), now=0.0, workdays={})
    return RunningDay(
        journal=tuple(journal),
        fold=Fold(entries, {len(entries): snapshot, 0: start}),
        now=snapshot.now,
        promised=snapshot.workdays if snapshot.now or events_in(entries) else {},
    )


def _with_attempts(state: State) -> State:
    """Steps are stored without them, as they follow from the failures."""
    failed_at = defaultdict(list)
    for workday in state.workdays.values():
        for step in workday.steps:
            if step.kind is Kind.FAILED:
                failed_at[step.order].append(step.end)

    def numbered(step: Step) -> Step:
        if step.kind is Kind.FAILED:
            return step._replace(attempt=sum(time <= step.end for time in failed_at[step.order]))
        if step.kind is Kind.UNLOAD:
            return step._replace(attempt=state.facts.next_visit(step.order).attempt)
        return step

    if not failed_at:
        return state
    workdays = {
        t: replace(w, steps=tuple(map(numbered, w.steps))) for t, w in state.workdays.items()
    }
    return replace(state, workdays=workdays)


def under(day: RunningDay, morning: Scenario) -> RunningDay:
    """The same day as far as it has come, with this scenario's fleet, travel and settings."""
    facts = facts_of(morning, day.journal)
    kinds = facts.scenario.trucks_in_force
    for truck in day.workdays.keys() - kinds.keys():
        if day.workdays[truck].steps:
            raise InputError(f"truck {truck} is not in the fleet")
    workdays = {t: replace(w, kind=kinds[t]) for t, w in day.workdays.items() if t in kinds}
    snapshot = replace(day.state, facts=facts, workdays=workdays)
    return replace(restored(morning, played(day.journal), snapshot), reasons=day.reasons)


def with_progress(day: RunningDay, progress: str) -> RunningDay:
    """The same journal, read by the other rule for stops that nobody has reported."""
    if progress == day.progress:
        return day
    fold = RunningDay.of(day.morning, progress).fold.over(day.fold.entries)
    return replace(day, fold=fold)


def implied_adoptions(state: State) -> Iterator[tuple[float, Adoption]]:
    """For a day that was stored without its plans: each trip was adopted by the time it loaded."""
    for truck, workday in state.workdays.items():
        steps = list(_before_any_delay(state, workday))
        for number, step in enumerate(workday.past(state.now)):
            if step.kind is Kind.LOAD:
                trips = tuple(_as_loaded(steps[number:]))
                yield step.start, Adoption((TruckDay(truck, trips),))
    futures = (TruckDay(truck, work.asked(state.now)) for truck, work in state.workdays.items())
    yield state.now, Adoption(tuple(futures))


def _before_any_delay(state: State, workday: Workday) -> Iterator[Step]:
    """A stop that began on arrival asked for no later start, or a delay would count twice."""
    loads = 0.0
    for number, step in enumerate(workday.steps):
        loads = step.start if step.kind is Kind.LOAD else loads
        if step.kind is Kind.UNLOAD and step.start <= workday.steps[number - 1].end + SLACK:
            soonest = state.facts.forward.first_start(workday.kind, step.location, loads)
            yield step._replace(asked=min(step.asked, soonest))
        else:
            yield step


def _as_loaded(steps: Sequence[Step]) -> Iterator[Trip]:
    """An order that was loaded and never delivered must have had a stop. It gets the last."""
    loadings = (step for step in steps if step.kind is Kind.LOAD)
    for loading, trip in zip(loadings, asked_trips(steps), strict=True):
        delivered = {stop.order for stop in trip.stops}
        last = trip.stops[-1].completion if trip.stops else loading.end
        others = (Stop(order, last, last) for order in loading.orders if order not in delivered)
        yield Trip((*trip.stops, *others), trip.loads)
