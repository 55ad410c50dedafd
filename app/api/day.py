"""A running day in the public API: one that takes events, a replan, and a replay."""

from collections.abc import Iterable
from dataclasses import replace
from threading import Event as Flag
from typing import Any

from tara.api.runs import PathLike, configure, events_from, load_for_plan, make_job, with_events
from tara.coordinator.day.running_day import Progress, RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.travel.roads import fetch_for_events
from tara.launch.blocking import ctrl_c_sets
from tara.planning.day_job import DayJob, time_of
from tara.planning.job import Job
from tara.planning.stages import repaired, result_of
from tara.planning.stored_plan import PlanLike, StoredPlan
from tara.result import Interrupted, Result
from tara.tables.remarks import gathering

Events = Iterable[Event] | PathLike


class Day:
    """A day that takes events one at a time, and has a plan for them at once.

    It starts from `plan`, or else from a run of its own. After each event the plan is repaired, the
    swarm goes on from its arrival times, and so does a search if `settings` ask for one.

    With `progress="reported"`, a stop is done only once a `done` event says so.
    """

    def __init__(
        self,
        scenario: Scenario | PathLike,
        plan: PlanLike | None = None,
        *,
        simulate: bool = True,
        progress: Progress | None = None,
        **settings: Any,
    ) -> None:
        job = make_job(load_for_plan(scenario, plan), settings)
        self._day_job = DayJob(job, simulate=simulate)
        if plan is None:
            with ctrl_c_sets(job.stop):
                self.result = self._day_job.decide(
                    RunningDay.of(job.scenario, progress or "planned")
                )
            _unless_interrupted(job, self.result)
        else:
            stored = StoredPlan.of(plan, job.scenario)
            day, _ = stored.running(job.scenario, 0.0, progress)
            for warning in stored.warnings:
                job.warn(warning)
            self.result = result_of(repaired(day) if day.unplaced else day)

    def __repr__(self) -> str:
        return repr(self._day).replace("RunningDay", "Day", 1)

    @property
    def plan(self) -> Plan:
        """Of the whole day: what has happened, and what is to come."""
        return self.result.plan

    @property
    def now(self) -> float:
        return self._day.now

    @property
    def overdue(self) -> tuple[str, ...]:
        """The trucks whose next report is more than `overdue_minutes` late."""
        return tuple(self._day.overdue)

    def take(self, *events: Event, at: float | str | None = None) -> Result:
        """Applies the events, moves the clock on to `at` if that is given, and plans anew.

        An event without a time happens at `at`, or now. A driver's report may lie in
        the past. An event that cannot be raises `InputError`, and then none has changed anything.
        """
        before, job = self._day, self._day_job.job
        time = None if at is None else time_of(at, job.scenario)
        fetch_for_events(before.scenario, events)
        day = before.after(*(event if time is None else event.at_time(time) for event in events))
        with ctrl_c_sets(job.stop):
            self.result = self._day_job.decide(day if time is None else day.at(time), before)
        return _unless_interrupted(job, self.result)

    @property
    def _day(self) -> RunningDay:
        assert self.result.day
        return self.result.day


def replan(
    scenario: Scenario | PathLike,
    plan: PlanLike,
    at: float | str,
    events: Events = (),
    *,
    simulate: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """The whole day's plan as of `at`, with what has happened by then kept.

    Edits of the scenario's orders since the plan was made count as events at that time.
    """
    job = make_job(load_for_plan(scenario, plan), settings)
    with ctrl_c_sets(job.stop):
        result = replan_by(DayJob(job, simulate=simulate), plan, at, events, progress)
    return _unless_interrupted(job, result)


def replan_by(
    day_job: DayJob, plan: PlanLike, at: float | str, events: Events | None, progress: str | None
) -> Result:
    table = day_job.job.scenario
    stored = StoredPlan.of(plan, table)
    with gathering() as remarks:
        happened = events_from(events, stored.with_its_fleet(table))
    result = day_job.replan(stored, at, happened, progress)
    return replace(result, warnings=(*result.warnings, *remarks.warnings))


def replay(
    scenario: Scenario | PathLike,
    events: Events = (),
    *,
    progress: Progress = "planned",
    drive: int | None = None,
    **settings: Any,
) -> Result:
    """Plays a day on a simulated clock, knowing no event before its time.

    It gives the day as driven. `improve` and `iterations` are the budget of each decision. With
    `drive`, simulated trucks drive the day that this seed draws, and report each stop,
    `report_delay` minutes late.
    """
    scenario, happenings = with_events(configure(scenario, {}), events)
    job = make_job(scenario, settings)
    with ctrl_c_sets(job.stop):
        result = DayJob(job, simulate=True).replay(happenings, progress, drive=drive)
    return _unless_interrupted(job, result)


def _unless_interrupted(job: Job, result: Result) -> Result:
    stop: Flag = job.stop
    if stop.is_set():
        stop.clear()
        raise Interrupted(result)
    return result
