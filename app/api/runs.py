"""The functions of the public API."""

import asyncio
import datetime
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tara.agents.feedback import Law
from tara.agents.margins import MarginLaw
from tara.coordinator.assignment.dispatch import RULES, dispatch
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Plan, TruckDay, stops_of
from tara.coordinator.model.scenario import Scenario
from tara.files.latencies import with_logs_read
from tara.files.scenarios.sources import load_scenario
from tara.files.scenarios.travel.roads import with_named_roads
from tara.launch.blocking import block_on, ctrl_c_sets
from tara.launch.named_laws import name_of
from tara.planning.improvement import wants_improving
from tara.planning.job import Job
from tara.result import Interrupted, Result
from tara.roads.settings import RoadSettings
from tara.tables.remarks import gathering

PathLike = str | os.PathLike[str]


def load(
    source: PathLike,
    *,
    date: datetime.date | str | None = None,
    rounding: str = "exact",
    map: PathLike | None = None,
    roads: str | None = None,
) -> Scenario:
    """Reads a scenario: a TOML file or its folder, a VRPLIB or Solomon file, or a bundled name.

    `date` picks the shipping day. `rounding="dimacs"` cuts a benchmark's legs to one decimal.
    `map`, an OpenStreetMap extract, or `roads`, an OSRM server's URL, wins over its `[roads]`.
    """
    named = RoadSettings(map=None if map is None else os.fspath(map), server=roads)
    return with_named_roads(load_scenario(os.fspath(source), date=date, rounding=rounding), named)


def run(
    scenario: Scenario | PathLike,
    *,
    simulate: bool = False,
    trace: PathLike | None = None,
    full_history: bool = False,
    on_round: Callable[[int, float], None] | None = None,
    events: Iterable[Event] | PathLike = (),
    latency_log: PathLike | None = None,
    **settings: Any,
) -> Result:
    """Runs a swarm to its end. It also works where an event loop is running, as in a notebook.

    `settings` are the fields of `Settings`, and `delay`, `jitter`, `loss` and `trucks`; the laws
    may be functions, and `arrivals` an earlier result. `simulate` puts a simulated clock in place
    of sockets. `on_round` is called with each round's number and MSD. `events` disturb the swarm
    before their rounds. `latency_log` is a file to write the round trips to. Ctrl-C raises
    `Interrupted`, with the best plan so far.
    """
    job = make_job(
        scenario,
        settings,
        trace=trace,
        full_history=full_history,
        on_round=on_round,
        events=events,
        latency_log=latency_log,
    )
    with ctrl_c_sets(job.stop):
        result = job.improve(job.simulate() if simulate else block_on(job.swarm()))
    if job.stop.is_set():
        raise Interrupted(result)
    return result


async def run_async(
    scenario: Scenario | PathLike,
    *,
    trace: PathLike | None = None,
    full_history: bool = False,
    on_round: Callable[[int, float], None] | None = None,
    events: Iterable[Event] | PathLike = (),
    latency_log: PathLike | None = None,
    **settings: Any,
) -> Result:
    """`run` on the caller's event loop. Cancelling it leaves nothing running."""
    job = make_job(
        scenario,
        settings,
        trace=trace,
        full_history=full_history,
        on_round=on_round,
        events=events,
        latency_log=latency_log,
    )
    try:
        result = await job.swarm()
        if wants_improving(job.scenario):
            result = await asyncio.to_thread(job.improve, result)
    finally:
        job.stop.set()
    return result


def compare(scenario: Scenario | PathLike, **settings: Any) -> dict[str, Plan]:
    """The plans of both gains and of the four dispatch rules, by name."""
    scenario = configure(scenario, settings)
    plans = {
        law: run(scenario, law=law, params={}, simulate=True, improve=0, iterations=0).plan
        for law in ("dynamic", "static")
    }
    return plans | {rule: dispatch(scenario, rule) for rule in RULES}


def save(result: Result, folder: PathLike) -> list[Path]:
    """Writes plan.json, run.json, stops.csv, report.html and, for a benchmark, plan.sol."""
    from tara.reports.folder import write_folder

    return write_folder(result, Path(folder))


def load_for_plan(source: Scenario | PathLike, plan: object) -> Scenario:
    """The roads that were stored beside a plan's file need no router."""
    if isinstance(source, Scenario):
        return source
    path = Path(plan) if isinstance(plan, str | os.PathLike) else None
    return with_named_roads(load_scenario(os.fspath(source)), plan=path)


def configure(source: Scenario | PathLike, settings: dict[str, Any]) -> Scenario:
    """The scenario with these settings in place of its own."""
    scenario = source if isinstance(source, Scenario) else load(source)
    changes = dict(settings)
    if (trucks := changes.pop("trucks", None)) is not None:
        scenario = scenario.with_trucks(trucks)
    if isinstance(earlier := changes.get("arrivals"), Result):
        changes["arrivals"] = earlier.arrivals or earlier.plan
    if isinstance(plan := changes.get("arrivals"), Plan):
        changes["arrivals"] = starts_of(plan.trucks)
    changed = with_logs_read(scenario.settings.changed(changes) if changes else scenario.settings)
    return scenario if changed is scenario.settings else replace(scenario, settings=changed)


def starts_of(days: Iterable[TruckDay]) -> dict[str, float]:
    """The arrival times that ask for a plan: when each order's unloading starts in it."""
    return {stop.order: stop.start for stop in stops_of(days)}


def make_job(
    source: Scenario | PathLike,
    settings: dict[str, Any],
    *,
    trace: PathLike | None = None,
    events: Iterable[Event] | PathLike | None = (),
    latency_log: PathLike | None = None,
    **options: Any,
) -> Job:
    law: Law | None = settings["law"] if callable(settings.get("law")) else None
    settings, margin_law = without_margin_law(settings)
    scenario = configure(source, (settings | {"law": name_of(law)}) if law else settings)
    scenario, happenings = with_events(scenario, events)
    return Job(
        scenario,
        law,
        trace=Path(trace) if trace else None,
        events=happenings,
        latency_log=Path(latency_log) if latency_log else None,
        margin_law=margin_law,
        **options,
    )


def without_margin_law(settings: dict[str, Any]) -> tuple[dict[str, Any], MarginLaw | None]:
    """One that is given as a function goes beside the settings, which hold only names."""
    if not callable(law := settings.get("margin_law")):
        return settings, None
    return settings | {"margin_law": name_of(law)}, law


def with_events(
    scenario: Scenario, source: Iterable[Event] | PathLike | None
) -> tuple[Scenario, list[Event]]:
    """The events, and the scenario with any warnings from reading them."""
    with gathering() as remarks:
        events = events_from(source, scenario)
    if remarks.warnings:
        scenario = replace(scenario, warnings=(*scenario.warnings, *remarks.warnings))
    return scenario, events


def events_from(source: Iterable[Event] | PathLike | None, scenario: Scenario) -> list[Event]:
    if not isinstance(source, str | os.PathLike):
        return [source] if isinstance(source, Event) else list(source or ())
    from tara.files.events_file import read_events

    return list(read_events(Path(source), scenario))
