"""A running day in the public API: one that takes events, a replan, and a replay."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from threading import Event as Flag
from typing import Any

from tara.api.runs import PathLike, configure, make_job, with_events
from tara.coordinator.day.events import Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.resume import edits_since, not_yet_applied
from tara.coordinator.day.steps import Kind
from tara.coordinator.day.waves import expects_company, wave_after
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.search.workers import SearchProgress
from tara.files.events_file import parse_time
from tara.launch.blocking import block_on, ctrl_c_sets
from tara.planning.job import Job
from tara.planning.stages import mended, offered, result_of, search_day
from tara.planning.stored_plan import PlanLike, StoredPlan
from tara.protocol.fields import Rule
from tara.reports.wording import counted
from tara.result import Interrupted, Result

log = logging.getLogger("tara")

Events = Iterable[Event] | PathLike


class Day:
    """A day that takes events one at a time, and has a plan for them at once.

    It starts from `plan`, or else from a run of its own. After each event the plan is mended, the
    swarm goes on from its arrival times, and the search follows if `settings` ask for one.
    """

    def __init__(
        self,
        scenario: Scenario | PathLike,
        plan: PlanLike | None = None,
        *,
        simulate: bool = True,
        **settings: Any,
    ) -> None:
        job = make_job(scenario, settings)
        self._planner = Planner(job, simulate=simulate)
        if plan is None:
            with ctrl_c_sets(job.stop):
                self.result = self._planner.decide(RunningDay(job.scenario))
            _unless_interrupted(job, self.result)
        else:
            stored = StoredPlan.of(plan, job.scenario)
            day = stored.running(job.scenario, 0.0)
            for warning in stored.warnings:
                job.warn(warning)
            self.result = result_of(mended(day) if day.waiting else day)

    def __repr__(self) -> str:
        return repr(self._day).replace("RunningDay", "Day", 1)

    @property
    def plan(self) -> Plan:
        """Of the whole day: what has happened, and what is to come."""
        return self.result.plan

    @property
    def now(self) -> float:
        return self._day.now

    def take(self, *events: Event, at: float | str | None = None) -> Result:
        """Applies the events, moves the clock on to `at` if that is given, and plans anew.

        An event without a time happens at `at`, or now. One that cannot be raises `InputError`,
        and then none of them has changed anything.
        """
        before, job = self._day, self._planner.job
        time = None if at is None else _time(at, job.scenario)
        day = before.after(*(event if time is None else event.at_time(time) for event in events))
        with ctrl_c_sets(job.stop):
            self.result = self._planner.decide(day if time is None else day.at(time), before)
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
    **settings: Any,
) -> Result:
    """The whole day's plan as of `at`, with what has happened by then kept.

    Edits of the scenario's orders since the plan was made count as events at that time.
    """
    scenario, happened = with_events(configure(scenario, {}), events)
    job = make_job(scenario, settings)
    with ctrl_c_sets(job.stop):
        result = Planner(job, simulate=simulate).replan(plan, at, happened)
    return _unless_interrupted(job, result)


def replay(scenario: Scenario | PathLike, events: Events, **settings: Any) -> Result:
    """Plays a day on a simulated clock, knowing no event before its time.

    It gives the day as driven. `improve` and `iterations` are the budget of each decision.
    """
    scenario, happenings = with_events(configure(scenario, {}), events)
    job = make_job(scenario, settings)
    with ctrl_c_sets(job.stop):
        result = Planner(job, simulate=True).replay(happenings)
    return _unless_interrupted(job, result)


class Planner:
    """Decides for a running day, with the settings, law and stop of a job."""

    def __init__(self, job: Job, *, simulate: bool) -> None:
        self.job, self._simulate = job, simulate
        self.on_search: SearchProgress | None = None

    def decide(self, day: RunningDay, before: RunningDay | None = None) -> Result:
        fresh = not (day.workdays or expects_company(day))
        day = day if fresh else mended(day)
        swarm = self._swarm(day, warn=before is None)
        day = day.following(swarm.plan) if fresh else offered(day, swarm.plan)
        unsearched = day.plan
        day, search = search_day(day, self.job.stop, self.on_search)
        return replace(result_of(day, before, swarm), swarm_plan=unsearched, search=search)

    def replan(self, plan: PlanLike, at: float | str, events: Sequence[Event]) -> Result:
        table = self.job.scenario
        time, stored = _time(at, table), StoredPlan.of(plan, table)
        before, events = stored.running(table, time), list(events)
        before.at(time)  # refused before any event is blamed
        due = [event.at_time(time) for event in events if (event.at or 0.0) <= time]
        if later := len(events) - len(due):
            stored.warnings.append(
                f"not used, as they are after that time: {counted(later, 'event')}"
            )
        day = before.after(*not_yet_applied(before, due)).at(time)
        day = day.after(*edits_since(day, table))
        for warning in stored.warnings:
            self.job.warn(warning)
        result = self.decide(day, before)
        return replace(result, warnings=(*result.warnings, *stored.remarks, *stored.warnings))

    def replay(
        self, events: Sequence[Event], on_time: Callable[[float], None] | None = None
    ) -> Result:
        scenario = self.job.scenario
        _refuse_what_no_plan_allows(scenario, events)
        pending = [list(group) for _, group in groupby(events, lambda event: event.at)]
        day = RunningDay(scenario)
        if pending and not pending[0][0].at:
            day = day.after(*pending.pop(0))
        first = result = self.decide(day)
        while not self.job.stop.is_set():
            assert result.day
            day, wave = result.day, _next_decision_for_a_wave(result.day)
            if pending and (wave is None or (pending[0][0].at or 0.0) <= wave):
                result = self.decide(day.after(*pending.pop(0)), day)
            elif wave is not None:
                result = self.decide(day.at(wave), day)
            else:
                ends = max((w.steps[-1].end for w in day.workdays.values() if w.steps), default=0.0)
                driven = result_of(day.at(max(ends, day.now)))
                return replace(driven, warnings=first.warnings)
            if on_time and result.day:
                on_time(result.day.now)
        return result

    def _swarm(self, day: RunningDay, *, warn: bool) -> Result:
        rest = day.rest
        scenario, known = rest.scenario, rest.scenario.by_name
        settings = scenario.settings
        links = {
            way: replace(
                link, slow_orders=tuple(name for name in link.slow_orders if name in known)
            )
            for way, link in (
                ("to_agents", settings.to_agents),
                ("to_coordinator", settings.to_coordinator),
            )
        }
        settings = replace(
            settings,
            arrivals=rest.arrivals or {k: v for k, v in settings.arrivals.items() if k in known},
            gains={name: gain for name, gain in settings.gains.items() if name in known},
            **links,  # type: ignore[arg-type]
        )
        job = replace(self.job, scenario=scenario.with_orders(scenario.orders, settings=settings))
        if not warn:  # its plan is only an offer, so how it settles is no cause for alarm
            job.warn = log.info
        result = job.simulate() if self._simulate else block_on(job.swarm())
        return result if warn else replace(result, warnings=(*scenario.warnings, *result.failures))


def _time(at: float | str, scenario: Scenario) -> float:
    return (
        parse_time(at, scenario)
        if isinstance(at, str)
        else float(Rule(float, "").checked("at", at))
    )


def _next_decision_for_a_wave(day: RunningDay) -> float | None:
    """While orders wait for company, each wave needs a decision, events or none."""
    if not (expects_company(day) and day.scenario.settings.searches):
        return None
    wave = wave_after(day.scenario, day.now)
    loadings = (s.start for w in day.workdays.values() for s in w.steps if s.kind is Kind.LOAD)
    return wave if any(start >= wave - 1e-6 for start in loadings) else None


def _refuse_what_no_plan_allows(scenario: Scenario, events: Sequence[Event]) -> None:
    """So that a slip in the last row does not cost a whole day of searches."""
    for event in events:
        if event.at is None:
            raise event.refusal("an event of a replay needs at", "at")
    RunningDay(scenario).after(*(event for event in events if event.event != "done"))


def _unless_interrupted(job: Job, result: Result) -> Result:
    stop: Flag = job.stop
    if stop.is_set():
        stop.clear()
        raise Interrupted(result)
    return result
