"""Events by round: the days that they lead through, and how the swarm recovered from each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import assert_never

from tara.coordinator.events.event import Event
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
from tara.coordinator.events.revisions import (
    Locations,
    changed_order,
    known_order,
    known_truck,
    refuse_unless_in_state,
)
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError


@dataclass(frozen=True)
class Disturbance:
    """The events before one round, and what followed until the next ones or the end.

    `rounds_to_recover` is how many rounds passed before MSD was within tolerance for good: 0 if it
    never left, and None if it did not come back. `msd_before` is None for round 1.
    """

    round: int
    events: tuple[str, ...]
    msd_before: float | None
    peak_msd: float
    rounds_to_recover: int | None


class Script:
    """A run's events by round. Building it refuses any that could not be played."""

    def __init__(self, scenario: Scenario, events: Iterable[Event]) -> None:
        events = list(events)
        for event in events:
            _refuse_unless_playable(event, scenario.settings.rounds)
        self.events = sorted(events, key=lambda event: event.round or 0)
        self.by_round = {
            round or 0: list(group)
            for round, group in groupby(self.events, lambda event: event.round)
        }
        self.last_round = max(self.by_round, default=0)
        if events:
            after(scenario, self.events)

    @property
    def new_orders(self) -> list[str]:
        return [str(event.order) for event in self.events if isinstance(event.what, OrderChange)]

    def until(self, round: int) -> list[Event]:
        return [event for event in self.events if (event.round or 0) <= round]

    def disturbances(self, msd: Floats, streaks: Sequence[int]) -> tuple[Disturbance, ...]:
        """`streaks` has the rounds in tolerance that each one's span ended with, or 0."""
        starts = [round for round in self.by_round if round <= len(msd)]
        ends = [*starts[1:], len(msd) + 1]
        return tuple(
            Disturbance(
                round=start,
                events=tuple(map(str, self.by_round[start])),
                msd_before=float(msd[start - 2]) if start > 1 else None,
                peak_msd=float(msd[start - 1 : end - 1].max()),
                rounds_to_recover=end - streak - start if streak else None,
            )
            for start, end, streak in zip(starts, ends, streaks, strict=False)
        )


def after(scenario: Scenario, events: Sequence[Event]) -> Scenario:
    """The disturbed day. Its links no longer name as slow the orders that have ended."""
    ended, settings = ended_by(events), scenario.settings
    for direction in DIRECTIONS:
        if ended.intersection(slow := getattr(settings, direction).slow_orders):
            left = [name for name in slow if name not in ended]
            settings = settings.changed({f"{direction}.slow_orders": left})
    if settings is not scenario.settings:
        scenario = replace(scenario, settings=settings)
    return disturbed(scenario, events)


def disturbed(scenario: Scenario, events: Iterable[Event]) -> Scenario:
    """Orders keep their sequence, and new ones follow. A delay puts off a truck's whole day."""
    orders, states = dict(scenario.by_name), dict(scenario.truck_states)
    places = Locations(scenario)
    for event in events:
        with event.blamed():
            match what := event.what:
                case OrderChange():
                    orders[what.order] = changed_order(scenario, orders, what, places)
                case Cancel() | Done():
                    del orders[known_order(orders, what.order).name]
                case Delay() | Breakdown() | Repair():
                    states[what.truck] = _upset(scenario, states.get(what.truck), what)
                case Failed() | TruckChange() | Undo():
                    raise InputError("it needs a running day, with at in place of round", "event")
                case _:
                    assert_never(what)
    return replace(
        scenario, orders=list(orders.values()), travel=places.travel(), truck_states=states
    )


def _upset(
    scenario: Scenario, state: TruckState | None, what: Delay | Breakdown | Repair
) -> TruckState:
    starts = scenario.trucks_in_force[known_truck(scenario, what.truck)].starts or 0.0
    state = state or TruckState(free=max(starts, scenario.site.opens))
    refuse_unless_in_state(scenario, what, broken=not state.in_service)
    free = state.free + what.hours if isinstance(what, Delay) else state.free
    return replace(state, free=free, in_service=not isinstance(what, Breakdown))


def ended_by(events: Iterable[Event]) -> set[str]:
    return {str(event.order) for event in events if isinstance(event.what, Cancel | Done)}


def _refuse_unless_playable(event: Event, rounds: int) -> None:
    if not isinstance(event, Event):
        raise InputError(f"events must be a file or a list of tara.Event, not {event!r}", "events")
    if event.round is None:
        raise event.refusal(
            "a swarm takes events by round; for events at a time of day, use replan or replay",
            "round",
        )
    if event.round > rounds:
        raise event.refusal(
            f"round {event.round} is past the last round, {rounds}; raise --rounds", "round"
        )
