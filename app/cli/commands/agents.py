"""Run one host of order agents for a coordinator. Either may start first.

examples:
  tara agents
  tara agents --connect tcp://planner.example:5570 --keys keys
"""

import argparse
import os
import socket
from pathlib import Path

from tara.launch.host import run_host
from tara.protocol.address import DEFAULT_ADDRESS, Address
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.protocol.keys import HostKeys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--connect",
        default=DEFAULT_ADDRESS,
        metavar="tcp://HOST:PORT",
        help="the coordinator's address (default: %(default)s)",
    )
    parser.add_argument("--keys", type=Path, metavar="DIR", help="a folder from `tara keys`")
    parser.add_argument("--name", help="this host's name in logs and results")
    parser.add_argument("--law", help="your own law, named as at the coordinator: FILE.py:NAME")
    parser.add_argument(
        "--patience",
        type=float,
        default=60.0,
        metavar="SECONDS",
        help="how long to wait for the coordinator (default: %(default)s)",
    )
    parser.set_defaults(verbose=True)


def main(arguments: argparse.Namespace) -> int:
    address = Address.parse(arguments.connect)
    if address.host == "*" or not address.port:
        raise InputError(f"cannot connect to {address}: give the coordinator's host and port")
    Rule(float, "", positive=True).checked("--patience", arguments.patience)
    run_host(
        address,
        arguments.name or f"{socket.gethostname()}-{os.getpid()}",
        patience=arguments.patience,
        law=arguments.law,
        keys=HostKeys.read(arguments.keys) if arguments.keys else None,
    )
    return 0
