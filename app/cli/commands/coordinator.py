"""Run the coordinator alone, for hosts started with `tara agents`.

examples:
  tara coordinator paper-54 --hosts 2
  tara coordinator my-day --bind tcp://0.0.0.0:5570 --hosts 3 --keys keys --state day.state
"""

import argparse
import logging
import signal
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from tara.api.runs import with_events
from tara.cli import deliver, flags
from tara.cli.console import progress_bars
from tara.cli.show import host_rows
from tara.files.atomic import prepare_folder
from tara.launch.blocking import block_on, ctrl_c_sets
from tara.planning.job import Job
from tara.protocol.address import DEFAULT_ADDRESS, Address
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.protocol.keys import CoordinatorKeys
from tara.protocol.messages import MAX_HOSTS
from tara.protocol.sockets import CoordinatorSockets
from tara.result import Result

log = logging.getLogger("tara")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_optional_scenario(parser)
    group = parser.add_argument_group("deployment")
    group.add_argument(
        "--bind",
        default=DEFAULT_ADDRESS,
        metavar="tcp://HOST:PORT",
        help="where to listen; broadcasts use the next port (default: %(default)s)",
    )
    group.add_argument("--hosts", type=int, default=1, metavar="N", help="hosts to wait for")
    group.add_argument("--keys", type=Path, metavar="DIR", help="a folder from `tara keys`")
    group.add_argument("--insecure", action="store_true", help="leave loopback without keys")
    group.add_argument("--state", type=Path, metavar="FILE", help="save here; resume if it exists")
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(parser)
    flags.add_swarm_files(parser)
    flags.add_output_flags(parser)
    parser.set_defaults(verbose=True)


def main(arguments: argparse.Namespace) -> int:
    address = Address.parse(arguments.bind)
    Rule(int, "", least=1, most=MAX_HOSTS).checked("--hosts", arguments.hosts)
    if not (address.is_loopback or arguments.keys or arguments.insecure):
        raise InputError(
            f"anyone who can reach {address} could read the orders and steer the plan; "
            "give --keys DIR (see `tara keys`), or --insecure to accept that"
        )
    keys = CoordinatorKeys.read(arguments.keys) if arguments.keys else None
    scenario = flags.scenario_from(arguments, arguments.scenario)
    if scenario.settings.processes and (keys or not address.is_loopback):
        raise InputError("--processes needs loopback and no keys; start `tara agents` here instead")
    if arguments.out:
        prepare_folder(arguments.out)
    scenario, events = with_events(scenario, arguments.events)
    job = Job(
        scenario,
        trace=arguments.trace,
        latency_log=arguments.latency_log,
        events=events,
    )
    with ctrl_c_sets(job.stop, signal.SIGTERM), progress_bars() as bars:
        job.on_round = deliver.round_bar(bars, scenario.name, scenario.settings.rounds)
        result = block_on(_coordinate(job, address, keys, arguments.hosts, arguments.state))
        result = deliver.improved(job, result, bars)
    try:
        deliver.tell(result, arguments, hosts=True)
    finally:
        deliver.save_to(result, arguments.out)
    if arguments.json:
        header, *rows = host_rows(result.hosts)
        for row in rows:
            log.info("%s", ", ".join(map(" ".join, zip(header, row, strict=True))))
    return int(bool(result.failures))


async def _coordinate(
    job: Job, address: Address, keys: CoordinatorKeys | None, hosts: int, state: Path | None
) -> Result:
    # The loop is made first: waiting hosts may take every descriptor as soon as we listen.
    with closing(CoordinatorSockets(address, keys)) as sockets:
        log.info("listening on %s, broadcasts on port %d", sockets.address, sockets.broadcast_port)
        if sockets.most_hosts < hosts:
            sockets.warn(
                f"the limit on open files (ulimit -n) leaves room for {sockets.most_hosts} "
                f"of the {hosts} hosts; the run starts with those"
            )
        result = await job.coordinate(sockets, min(hosts, sockets.most_hosts), state)
    return replace(result, warnings=(*result.warnings, *sockets.warnings))
