"""Picks the command, and turns errors into a message and an exit status.

Each command is a module with `add_arguments` and `main`, and its docstring is its help. Only
the one that runs is imported.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from tara.launch.streams import guarded_streams
from tara.protocol.errors import InputError, RunError
from tara.version import __version__

COMMANDS = {
    "run": "plan one or more scenarios",
    "compare": "set both gains beside the dispatch rules",
    "check": "drive a plan again, for broken rules and costs",
    "improve": "search for a cheaper plan from one that you have",
    "replan": "plan the rest of a day that is under way",
    "replay": "play a day of events, and give the plan as driven",
    "fleet": "find how many trucks a day needs",
    "study": "sweep settings, such as gain and delay",
    "init": "start a scenario of your own",
    "travel": "write a day's times by road as tables",
    "generate": "write a synthetic day",
    "compile": "compile now, so that no run has to wait for it",
    "serve": "keep days running, with a live page",
    "send": "send events to a day on a server",
    "status": "show a server's days and hosts",
    "backup": "save the days of a running server",
    "coordinator": "run the coordinator alone",
    "agents": "run one host of agents",
    "keys": "make keys for a coordinator and its hosts",
}
_EXAMPLES = """examples:
  tara run                                  plan a bundled day
  tara init my-day                          start your own
  tara run my-day --improve 10 --out out    a cheaper plan, with a report
  tara run --help                           more on one command
"""


def main(words: Sequence[str] | None = None) -> int:
    # tara multiplies no matrices, and starting these threads is a good part of a short run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with guarded_streams() as output:
        status = _status_of(list(sys.argv[1:] if words is None else words))
        output.flush()
        # A broken pipe is a reader who has seen enough, as under `| head`.
        if output.failure and not isinstance(output.failure, BrokenPipeError):
            cause = output.failure.strerror or output.failure
            print(f"tara: cannot write to standard output: {cause}", file=sys.stderr)
            return status or 1
        return status


def _status_of(words: list[str]) -> int:
    try:
        return _dispatch(words)
    except SystemExit as leaving:  # argparse, after --help or a wrong flag
        if not isinstance(leaving.code, int):
            raise
        return leaving.code
    except (InputError, RunError, OSError) as error:
        from tara.cli.console import complain

        complain(error)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("tara: interrupted", file=sys.stderr)
        return 130


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in COMMANDS:
        parser = _parser("tara", "Plan truck deliveries with a swarm of order agents.", _EXAMPLES)
        parser.add_argument("--version", action="version", version=f"tara {__version__}")
        commands = parser.add_subparsers(title="commands", metavar="COMMAND")
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        parser.parse_args(words)
        parser.print_help(sys.stderr)
        return 2
    from tara.cli.console import set_up_logging

    command = import_module(f"tara.cli.commands.{words[0]}")
    summary, _, examples = (command.__doc__ or "").partition("\n\n")
    parser = _parser(f"tara {words[0]}", summary, examples)
    parser.add_argument("-v", "--verbose", action="store_true", help="log what the hosts do")
    command.add_arguments(parser)
    arguments = parser.parse_intermixed_args(words[1:])
    set_up_logging(arguments.verbose)
    status: int = command.main(arguments)
    return status


def _parser(name: str, summary: str, examples: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        name,
        description=summary,
        epilog=examples,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new flag could break a script that shortens an old one
    )
