"""A plan as it is given back to tara: to be checked, or to go on with its day."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tara.coordinator.check.audit import audit
from tara.coordinator.check.plan import Check, driven_plan
from tara.coordinator.check.record import Record
from tara.coordinator.day.judging import heard_by_now
from tara.coordinator.day.resuming.resume import day_from_plan, edits_since, refitted, with_edits
from tara.coordinator.day.resuming.snapshot import under, with_progress
from tara.coordinator.day.running_day import PROGRESS, RunningDay
from tara.coordinator.disturbances import disturbed
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Plan, TruckDay, Unserved, stops_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.typed import is_typed, with_starts
from tara.files.plans.day_file import morning_of
from tara.files.plans.plan_file import day_from_document, read_plan_file
from tara.files.scenarios.travel.roads import fetch_for_events, fetch_for_plan, with_locations_of
from tara.protocol.errors import InputError
from tara.protocol.tolerances import MINUTE
from tara.result import Result
from tara.tables.remarks import gathering, some, warn

PlanLike = Plan | Result | str | os.PathLike[str]

MOST_BROKEN_RULES_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class StoredPlan:
    """`day` is the running day that it came from, and `morning` what it was made for, if known."""

    name: str
    trucks: Sequence[TruckDay]
    unserved: Sequence[Unserved]
    day: RunningDay | None = None
    morning: Scenario | None = None
    total_cost: float | None = None  # if it states one
    remarks: Sequence[str] = ()  # from reading it, and already logged
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: PlanLike, scenario: Scenario) -> "StoredPlan":
        if isinstance(source, Plan):
            return cls(
                name="the plan",
                trucks=source.trucks,
                unserved=source.unserved,
                total_cost=source.total_cost,
            )
        if isinstance(source, Result):
            day, travel = source.day, source.scenario.travel
            if scenario.travel.network and travel.coordinates is not None:
                travel = with_locations_of(travel, scenario)
            elif not set(scenario.travel.locations) <= travel.index.keys():
                travel = scenario.travel
            first = scenario.with_orders(
                (day.morning if day else source.scenario).orders, travel=travel
            )
            day = under(day, first) if day else None
            return replace(cls.of(source.plan, scenario), day=day, morning=first)
        with gathering() as remarks:
            trucks, unserved, document = read_plan_file(Path(source), scenario)
            fetch_for_plan(scenario, Path(source), document)
        try:
            morning = morning_of(document, scenario)
            day = day_from_document(document, scenario) if "day" in document else None
        except InputError as error:
            raise InputError(f"{source}: {error}", error.key) from None
        return cls(
            name=str(source),
            trucks=trucks,
            unserved=unserved,
            day=day,
            morning=morning,
            total_cost=_stated_cost(document, trucks),
            remarks=tuple(remarks.warnings),
        )

    def with_its_fleet(self, scenario: Scenario) -> Scenario:
        """For reading events, which may name a truck that an earlier event has hired."""
        if self.day is None or self.day.scenario.fleet.keys() == scenario.fleet.keys():
            return scenario
        return scenario.with_orders(scenario.orders, trucks=self.day.scenario.trucks)

    def checked(self, scenario: Scenario, events: Sequence[Event] | None) -> Check:
        """With `events` in place of those that a running day's plan names itself."""
        day = self.day
        if day is None:
            fetch_for_events(scenario, events or ())
            if not events or all(event.round for event in events):  # they disturbed a swarm
                return self._checked_alone(disturbed(scenario, events) if events else scenario)
            record = Record(scenario, events)
            return audit(record, with_starts(record.scenario, self.trucks), self.unserved)
        trucks, unserved, refused = self.trucks, self.unserved, list[str]()
        if any(trip.loads is None for truck in trucks for trip in truck.trips):  # a stop list
            day, refused = with_edits(day, trucks)
            trucks, unserved = day.plan.trucks, day.plan.unserved
        happened = day.events if events is None else heard_by_now(day, events)
        edits = edits_since(day, scenario)
        fetch_for_events(day.scenario, [*happened, *edits])
        found = audit(Record(day.morning, [*happened, *edits]), trucks, unserved, day.plan.timeline)
        return replace(found, broken=(*refused, *found.broken))

    def driven(self, scenario: Scenario) -> tuple[Plan, tuple[str, ...]]:
        """With the times that it lacks and its true measures, and its broken rules."""
        return driven_plan(scenario, with_starts(scenario, self.trucks), self.unserved)

    def _checked_alone(self, scenario: Scenario) -> Check:
        driven, broken = self.driven(scenario)
        typed = {
            stop.order: stop.start for stop in stops_of(self.trucks) if math.isnan(stop.completion)
        }
        text = scenario.time_text
        moved = [
            f"{stop.order} from {text(typed[stop.order])} to {text(stop.start)}"
            for stop in stops_of(driven.trucks)
            if abs(stop.start - typed.get(stop.order, math.nan)) > MINUTE
        ]
        if moved:
            warn(
                f"{self.name}: starts that cannot be kept in this sequence are moved: {some(moved)}"
            )
        return Check.of(driven, broken)

    def running(
        self, scenario: Scenario, at: float, progress: str | None
    ) -> tuple[RunningDay, Plan]:
        """The day as the plan has it, as far as the rules allow, and the plan as it was given.

        `at` is when the table's edits will take effect. A day keeps its `progress`, unless given.
        """
        if progress is not None:
            progress = PROGRESS.checked("progress", progress)
        day, given = self._resumed(self.day) if self.day else self._begun(scenario, at, progress)
        if self.total_cost is not None:
            given = replace(given, trucks=tuple(self.trucks), total_cost=self.total_cost)
        return with_progress(day, progress or day.progress), given

    def _resumed(self, day: RunningDay) -> tuple[RunningDay, Plan]:
        if tuple(self.trucks) != day.plan.trucks:
            day, refused = with_edits(day, self.trucks)
            self.warnings.extend([repair_warning(refused)] if refused else [])
        return refitted(day), day.plan

    def _begun(
        self, scenario: Scenario, at: float, progress: str | None
    ) -> tuple[RunningDay, Plan]:
        morning, trucks = self.morning, self.trucks
        if morning is None:
            morning, trucks = self._guess_morning(scenario, at)
        # An order that was added to the table and to the stop list alike has been planned by hand.
        placed = {stop.order for stop in stops_of(trucks)}
        by_hand = [o for o in scenario.orders if o.name in placed and o.name not in morning.by_name]
        morning = morning.with_orders([*morning.orders, *by_hand])
        listed = [entry for entry in self.unserved if entry.order in morning.by_name]
        driven, broken = driven_plan(morning, with_starts(morning, trucks), listed)
        if broken:
            self.warnings.append(repair_warning(broken))
        day = day_from_plan(morning, driven, progress or "planned")
        return day, replace(driven, unserved=(*listed, *morning.other_days))

    def _guess_morning(self, scenario: Scenario, at: float) -> tuple[Scenario, list[TruckDay]]:
        """A stop list does not say what its orders were. Those that it lacks are new."""
        stops = {stop.order: stop for stop in stops_of(self.trucks)}
        gone = [name for name in stops if name not in scenario.by_name]
        for name in gone:
            if stops[name].start < at:
                raise InputError(
                    f"{self.name}: order {name} was delivered, but is not in the scenario; "
                    "if an event brought it, keep the stop list beside its plan.json"
                )
        if gone:
            self.warnings.append(f"left out, as the scenario no longer has them: {', '.join(gone)}")
        named = stops.keys() | {entry.order for entry in self.unserved}
        trucks = [
            TruckDay(
                day.truck,
                tuple(
                    replace(t, stops=tuple(s for s in t.stops if s.order not in gone))
                    for t in day.trips
                ),
            )
            for day in self.trucks
        ]
        return scenario.with_orders([o for o in scenario.orders if o.name in named]), trucks


def _stated_cost(document: Mapping[str, Any], trucks: Sequence[TruckDay]) -> float | None:
    """A stop list has none. The document beside it tells of the plan before it was edited."""
    cost = document.get("total_cost")
    return float(cost) if isinstance(cost, int | float) and not is_typed(trucks) else None


def repair_warning(broken: Sequence[str]) -> str:
    more = len(broken) - MOST_BROKEN_RULES_NAMED
    named = "; ".join(broken[:MOST_BROKEN_RULES_NAMED])
    if more > 0:
        named += f"; and {more:,} more"
    return f"the plan given breaks rules, so it is repaired first: {named}"
