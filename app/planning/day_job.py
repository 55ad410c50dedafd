"""A running day on a simulated clock: one decision, a replan from a stored plan, or a replay."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from tara.coordinator.day.journal import Journal, events_in, played
from tara.coordinator.day.judging import flags
from tara.coordinator.day.resuming.kept_events import with_new_rows, without_those_called_off
from tara.coordinator.day.resuming.resume import edits_since
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.day.waves import expects_company
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.road import Habits, Road
from tara.coordinator.search.workers import SearchProgress
from tara.files.events_file import parse_time
from tara.files.scenarios.travel.roads import fetch_for_events, later_road_warnings
from tara.launch.blocking import block_on
from tara.planning.job import Job
from tara.planning.replanner import first_plan, next_decision, replan
from tara.planning.simulated_desk import SimulatedDesk
from tara.planning.stages import repaired, result_of
from tara.planning.stored_plan import StoredPlan
from tara.protocol.fields import Rule
from tara.reports.wording import counted
from tara.result import Result


class DayJob:
    """With the settings, law and stop of a job. `simulate` keeps its swarms off sockets."""

    def __init__(self, job: Job, *, simulate: bool) -> None:
        self.job, self._simulate = job, simulate
        self.on_search: SearchProgress | None = None

    def decide(
        self, day: RunningDay, before: RunningDay | None = None, given: Plan | None = None
    ) -> Result:
        """Its warnings name the reports that cannot be true, and new places away from roads."""
        return self._with_flags(self._plan(day, before, given))

    def _plan(
        self, day: RunningDay, before: RunningDay | None = None, given: Plan | None = None
    ) -> Result:
        fresh = not (day.workdays or expects_company(day))
        desk = SimulatedDesk(
            day if fresh else repaired(day),
            self.job,
            on_sockets=not self._simulate,
            warns=before is None,
            on_search=self.on_search,
        )
        if fresh:
            unsearched, searched = block_on(first_plan(day, desk))
        else:
            block_on(replan(desk))
            unsearched, searched = desk.unsearched, desk.day
        result = result_of(searched or unsearched, before, desk.swarm_result, given=given)
        return replace(result, swarm_plan=unsearched.plan, search=desk.search_stats)

    def replan(
        self, stored: StoredPlan, at: float | str, events: Sequence[Event], progress: str | None
    ) -> Result:
        table = self.job.scenario
        time = time_of(at, table)
        before, given = stored.running(table, time, progress)
        before.at(time)  # refused before any event is blamed
        events = without_those_called_off(events)
        due = [event.at_time(time) for event in events if (event.at or 0.0) <= time]
        if later := len(events) - len(due):
            stored.warnings.append(
                f"not used, as they are after that time: {counted(later, 'event')}"
            )
        fetch_for_events(before.scenario, due)
        day, corrections = with_new_rows(before, due)
        day = day.at(time)
        fetch_for_events(day.scenario, edits := edits_since(day, table))
        day = day.after(*edits)
        warnings = [*stored.warnings, *corrections]
        for warning in warnings:
            self.job.warn(warning)
        result = self.decide(day, before, given)
        return replace(result, warnings=(*result.warnings, *stored.remarks, *warnings))

    def replay(
        self,
        events: Sequence[Event],
        progress: str,
        on_time: Callable[[float], None] | None = None,
        *,
        drive: int | None = None,
        replans: bool = True,
        plan: Plan | None = None,
    ) -> Result:
        """An event that only the plan has made impossible is passed over, with a warning.

        With `drive`, simulated trucks drive the day that this seed draws, and report their stops.
        `plan` is the morning's, if there is one already.
        """
        scenario = self.job.scenario
        road = None if drive is None else _road(scenario, drive)
        day = RunningDay.of(scenario, "reported" if road else progress)
        fetch_for_events(day.scenario, events)
        day = _expecting(day, events)
        _rehearse(day)
        if day.waiting and not day.waiting[0].at:
            day = day.after_due()
        first = result = result_of(day.adopt(plan)) if plan else self._plan(day)
        if road and not replans:
            road.morning = first.day
        while not self.job.stop.is_set():
            assert result.day
            day = result.day
            if (news := _next_news(day, road)) is None:
                driven = result_of(_at_its_end(day))
                warnings = (*first.warnings, *_passed_over(day.journal))
                return self._with_flags(replace(driven, warnings=warnings))
            time, later = news
            entries = later.journal[len(day.journal) :]
            if entries and not played(entries):  # nothing but an event called off
                result = replace(result, day=later)
                continue
            later = later.at(max(later.now, time))
            for warning in _passed_over(entries):
                self.job.warn(warning)
            if road:
                road.befall(events_in(entries))
            result = self._plan(later, day) if replans else result_of(later)
            if on_time:
                on_time(later.now)
        return result

    def _with_flags(self, result: Result) -> Result:
        assert result.day
        doubts = [*later_road_warnings(result.scenario, self.job.scenario), *flags(result.day)]
        for doubt in doubts:
            self.job.warn(doubt)
        return replace(result, warnings=(*result.warnings, *doubts))


def _road(scenario: Scenario, seed: int) -> Road:
    Rule(int, "", most=2**63 - 1).checked("drive", seed)
    return Road(
        Draws(scenario.traffic, seed), Habits(report_delay=scenario.settings.report_delay / 60)
    )


def _expecting(day: RunningDay, events: Sequence[Event]) -> RunningDay:
    """A report that goes back in time is heard when the row before it is."""
    time = 0.0
    for event in events:
        if event.at is None:
            raise event.refusal("an event of a replay needs at", "at")
        time = max(time, event.at) if event.is_report else event.at
        day = day.expecting(event, time)
    return day


def _rehearse(day: RunningDay) -> None:
    """With no plan, so that a slip in the last row does not cost a whole day of searches."""
    while day.waiting:
        day = day.after_next()
    for early, late in pairwise(played(day.journal)):
        if early.number > late.number:
            asked, reached = map(day.scenario.time_text, (early.at, late.at))
            cause = f"out of order: {asked} is past, as the day has reached {reached}"
            raise early.event.refusal(cause, "at")


def _next_news(day: RunningDay, road: Road | None) -> tuple[float, RunningDay] | None:
    """Its time, and the day with it: a report, events that waited, or only a decision."""
    scripted = day.waiting[0].at if day.waiting else math.inf
    due = next_decision(day, day.now, until=scripted if day.waiting or road else day.now)
    if road and (heard := road.next_report(day, min(scripted, math.inf if due is None else due))):
        time, report = heard
        return time, day.expecting(report, time).after_due()
    if day.waiting and (due is None or scripted <= due):
        return scripted, day.after_due()
    return None if due is None else (due, day)


def _passed_over(entries: Journal) -> list[str]:
    return [
        f"passed over, as it came too late for the plan that was driven: {entry.refused}"
        for entry in entries
        if entry.refused
    ]


def _at_its_end(day: RunningDay) -> RunningDay:
    """A day that awaits reports has come only as far as they have."""
    if day.progress == "reported":
        return day
    return day.at(max([day.now, *(w.steps[-1].end for w in day.workdays.values() if w.steps)]))


def time_of(at: float | str, scenario: Scenario) -> float:
    if isinstance(at, str):
        return parse_time(at, scenario)
    return float(Rule(float, "").checked("at", at))
