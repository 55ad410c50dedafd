"""Where a running day stands: the facts, the time, and each truck's steps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from tara.coordinator.day.folding.facts import Facts
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.model.plan import Trip, asked_trips
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import VISITS, Kind, Step
from tara.coordinator.model.timeline.breaks_so_far import with_begun_breaks
from tara.coordinator.model.timeline.retime import retimed
from tara.protocol.tolerances import EDGE


@dataclass(frozen=True, eq=False)
class State:
    facts: Facts
    now: float = 0.0
    workdays: Mapping[str, Workday] = field(default_factory=dict)
    awaits_reports: bool = False  # a stop is not done until a driver says so

    @property
    def scenario(self) -> Scenario:
        return self.facts.scenario

    def workday(self, truck: str) -> Workday:
        return self.workdays.get(truck) or Workday(kind=self.scenario.trucks_in_force[truck])

    def with_workday(self, truck: str, workday: Workday) -> "State":
        return replace(self, workdays={**self.workdays, truck: workday})

    def retimed(
        self,
        truck: str,
        workday: Workday,
        *,
        past: Sequence[Step] | None = None,
        trips: Sequence[Trip] | None = None,
    ) -> Workday:
        """With these trips after this past. Unless they are given, they are the workday's own."""
        past = workday.past(self.now) if past is None else past
        trips = asked_trips(workday.steps[len(past) :]) if trips is None else trips
        free = max(self.now, workday.held_until)
        if workday.kind.takes_breaks:
            past = with_begun_breaks(workday.kind, past, workday.steps, self.now)
        return replace(workday, steps=retimed(self.facts.forward, truck, past, free, trips))

    def is_unfinished(self, step: Step) -> bool:
        """Whether this step of the past is an unloading that nobody can take for complete."""
        silent = self.awaits_reports and not step.reported
        return step.kind is Kind.UNLOAD and (silent or step.end > self.now + EDGE)

    def report_due(self, truck: str) -> float | None:
        """When the truck should have completed the next stop that it has to report."""
        workday = self.workday(truck)
        if not self.awaits_reports or (number := workday.next_to_report) is None:
            return None
        call, stop = workday.steps[number - 1 : number + 1]
        if not stop.overdue:
            return stop.end
        hours = self.scenario.unloading(self.scenario.by_name[stop.order])
        return max(call.end, stop.asked, workday.held_until) + hours

    def truck_with(self, order: str) -> str | None:
        """The one that has the order on board, or that has a stop for it."""
        for truck, workday in self.workdays.items():
            if order in workday.unloadings or order in workday.on_board(self.now):
                return truck
        return None

    def reporters(self) -> dict[str, str]:
        """The truck that each report is credited to, by the report's id."""
        reports = self.facts.reports
        return {
            reports[step.visit]: truck
            for truck, workday in self.workdays.items()
            for step in workday.steps
            if step.reported and step.kind in VISITS and step.visit in reports
        }

    def out_of_reach(self) -> dict[str, float]:
        """The orders that have left the depot, each with when it can be loaded anew, if ever."""
        until: dict[str, float] = {}
        for workday in self.workdays.values():
            until |= workday.coming_back(self.now)
        for workday in self.workdays.values():
            unloaded = (s.order for s in workday.past(self.now) if s.kind is Kind.UNLOAD)
            until |= dict.fromkeys([*unloaded, *workday.on_board(self.now)], math.inf)
        return until | dict.fromkeys(self.facts.given_up, math.inf)
