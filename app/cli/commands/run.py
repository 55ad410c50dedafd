"""Plan each scenario with a swarm of its own.

examples:
  tara run                                  a bundled day of 24 orders
  tara run my-day --improve 10 --out out    a cheaper plan, with a stop list and a report
  tara run paper-24 paper-31 paper-54       three swarms side by side
  tara run paper-54 --delay 3 --predict     under message delay
  tara run paper-54 --events rush.csv       disturbed on its way
"""

import argparse
import asyncio
import json
import re
import signal
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from tara.api.runs import with_events
from tara.cli import deliver, flags
from tara.cli.console import Bars, complain, progress_bars
from tara.cli.show import show_summary
from tara.files.atomic import prepare_folder
from tara.files.plans.plan_file import FORMAT, plan_json
from tara.files.scenarios.sources import DEFAULT_SCENARIO, bundled_scenarios
from tara.launch.blocking import block_on, ctrl_c_sets
from tara.planning.job import Job
from tara.protocol.errors import InputError, RunError
from tara.result import Result

SWARMS_AT_ONCE = 16  # each holds a few dozen descriptors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenarios",
        nargs="*",
        metavar="SCENARIO",
        default=[DEFAULT_SCENARIO],
        help=f"{flags.SCENARIO_HELP}: {', '.join(bundled_scenarios())}",
    )
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(parser)
    flags.add_swarm_files(parser)
    flags.add_output_flags(parser)
    parser.add_argument("--simulate", action="store_true", help="a simulated clock, no sockets")
    server = parser.add_argument_group("on a server")
    server.add_argument("--server", metavar="URL", help="plan at `tara serve`, where the day stays")
    server.add_argument("--day", metavar="NAME", help="its name there (default: the scenario's)")
    server.add_argument("--clock", choices=("manual", "wall"), help="(default: manual)")
    server.add_argument("--timezone", metavar="ZONE", help="of a wall clock, which it implies")
    flags.add_token_flag(server)


@dataclass
class _Entry:
    name: str
    job: Job | None = None
    out: Path | None = None
    result: Result | None = None
    error: Exception | None = None


def main(arguments: argparse.Namespace) -> int:
    flags.given_settings(arguments)
    if not arguments.server and (arguments.day or arguments.clock or arguments.timezone):
        raise InputError("--day, --clock and --timezone need --server")
    if arguments.day and len(arguments.scenarios) > 1:
        raise InputError("--day names one day; give one scenario")
    stop, entries = Event(), list[_Entry]()
    for source in arguments.scenarios:
        entries.append(_prepare(source, arguments, stop, {entry.name for entry in entries}))
    with ctrl_c_sets(stop, signal.SIGTERM), progress_bars() as bars:
        block_on(_run_swarms(entries, bars, arguments.simulate))
        for entry in entries:  # one after another, as each search takes every core
            if entry.job and entry.result:
                entry.result = deliver.improved(entry.job, entry.result, bars)
    try:
        _tell(entries, arguments)
    finally:  # also when nobody reads the output to its end
        _save(entries)
    if not (arguments.json or stop.is_set()):
        deliver.mention_search([entry.result for entry in entries if entry.result])
    errors = [entry.error for entry in entries if entry.error]
    for error in errors:
        complain(error)
    failed = any(entry.result.failures for entry in entries if entry.result)
    return max((2 if isinstance(error, InputError) else 1 for error in errors), default=int(failed))


def _prepare(source: str, arguments: argparse.Namespace, stop: Event, taken: set[str]) -> _Entry:
    try:
        scenario = flags.scenario_from(arguments, source)
        name = base = re.sub(r"[^\w.-]+", "_", scenario.name).strip(".")[:100] or "scenario"
        while name.lower() in map(str.lower, taken):
            name = f"{base}-{len(taken) + 1}" if name == base else f"{name}x"
        out, files = arguments.out, [arguments.trace, arguments.latency_log]
        if len(arguments.scenarios) > 1:
            out = out and out / name
            files = [file and file.with_stem(f"{file.stem}-{name}") for file in files]
        if out:
            prepare_folder(out)
        if arguments.server:
            from tara.cli.run_on_server import plan_on_server

            result = plan_on_server(arguments, source, scenario, name)
            return _Entry(name=name, result=result, out=out)
        trace, latency_log = files
        scenario, events = with_events(scenario, arguments.events)
        job = Job(scenario, trace=trace, latency_log=latency_log, events=events, stop=stop)
        return _Entry(name=name, job=job, out=out)
    except (InputError, RunError) as error:
        return _Entry(name=source, error=error)


async def _run_swarms(entries: list[_Entry], bars: Bars, simulate: bool) -> None:
    seats = asyncio.Semaphore(SWARMS_AT_ONCE)

    async def run(entry: _Entry, job: Job) -> None:
        async with seats:
            job.on_round = deliver.round_bar(bars, entry.name, job.scenario.settings.rounds)
            try:
                entry.result = job.simulate() if simulate else await job.swarm()
            except (InputError, RunError) as error:
                entry.error = type(error)(f"{entry.name}: {error}")

    await asyncio.gather(*(run(entry, entry.job) for entry in entries if entry.job))


def _tell(entries: list[_Entry], arguments: argparse.Namespace) -> None:
    if len(entries) == 1:
        if result := entries[0].result:
            deliver.tell(result, arguments, hosts=bool(result.scenario.settings.processes))
    elif arguments.json:
        documents = [
            plan_json(entry.result)
            if entry.result
            else {"format": FORMAT, "scenario": entry.name, "error": str(entry.error)}
            for entry in entries
        ]
        print(json.dumps(documents, allow_nan=False))
    else:
        show_summary([(entry.name, entry.result) for entry in entries])


def _save(entries: list[_Entry]) -> None:
    for entry in entries:
        try:
            if entry.result:
                deliver.save_to(entry.result, entry.out)
        except InputError as error:
            entry.error = error
