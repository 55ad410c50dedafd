"""One truck's running day: its steps, and where those that have begun leave it."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Trip, asked_trips
from tara.coordinator.model.steps import (
    AT_CUSTOMER,
    Kind,
    Step,
    day_end,
    is_over,
    undelivered,
)
from tara.coordinator.model.timeline.breaks_so_far import ready_for_more, with_begun_breaks
from tara.coordinator.model.timeline.duty import Duty
from tara.protocol.tolerances import EDGE


@dataclass(frozen=True, kw_only=True)
class Workday(Duty):
    held_until: float = 0.0  # by a delay

    @cached_property
    def unloadings(self) -> dict[str, Step]:
        return {step.order: step for step in self.steps if step.kind is Kind.UNLOAD}

    @cached_property
    def _certain(self) -> int:
        return max(
            (k + 1 for k, step in enumerate(self.steps) if step.reported or step.overdue), default=0
        )

    @cached_property
    def next_to_report(self) -> int | None:
        """The place of its first unloading that nobody has reported."""
        unloadings = (k for k, step in enumerate(self.steps) if step.kind is Kind.UNLOAD)
        return next((k for k in unloadings if not self.steps[k].reported), None)

    def begun(self, now: float) -> int:
        """How many steps no plan can change. One that starts just now is not among them."""
        return bisect_left(self.steps, now - EDGE, self._certain, key=lambda step: step.start)

    def past(self, now: float) -> tuple[Step, ...]:
        return self.steps[: self.begun(now)]

    def future(self, now: float) -> tuple[Step, ...]:
        return self.steps[self.begun(now) :]

    def asked(self, now: float) -> tuple[Trip, ...]:
        """Its future, with the times that the plan asked for."""
        return asked_trips(self.future(now))

    def to_load(self, now: float) -> set[str]:
        return {o for step in self.future(now) if step.kind is Kind.LOAD for o in step.orders}

    def on_board(self, now: float) -> tuple[str, ...]:
        """What it can still deliver without loading again."""
        return deliverable(self.past(now))

    def coming_back(self, now: float) -> dict[str, float]:
        """The orders that are on their way back to the depot, each with when it will be there."""
        past = self.past(now)
        breakdowns = (step for step in past if step.kind is Kind.BREAKDOWN and step.arrives > now)
        back = {order: step.arrives for step in breakdowns for order in step.orders}
        if past and past[-1].kind is Kind.DRIVE and past[-1].end > now:
            back |= dict.fromkeys(deliverable(past[:-1]), past[-1].end)
        return back

    def state(self, now: float, begun: int) -> TruckState:
        """After the first `begun` steps."""
        past, free = self.steps[:begun], max(now, self.held_until)
        if not past:
            return TruckState(free=free)
        last, loads = past[-1], [step.start for step in past if step.kind is Kind.LOAD]
        at_depot = last.kind not in AT_CUSTOMER and last.location == self.kind.depot
        state = TruckState(
            free=max(free, last.end),
            at=None if at_depot else last.location,
            on_board=deliverable(past),
            began=loads[0] if loads else None,
            finished=day_end(self.kind, past) if is_over(self.kind, last) else None,
            trips=len(loads),
            in_service=last.kind is not Kind.BREAKDOWN,
        )
        if not self.kind.takes_breaks:
            return state
        begun_breaks = with_begun_breaks(self.kind, past, past, max(now, last.start))
        return ready_for_more(self.kind, begun_breaks, state)[1]


def deliverable(past: Sequence[Step]) -> tuple[str, ...]:
    return undelivered(past) if past and past[-1].kind in (Kind.LOAD, *AT_CUSTOMER) else ()
