"""Make CURVE keys. The folder works as --keys for a coordinator and for its hosts.

examples:
  tara keys keys
  tara keys keys --host north --host south    a folder per host, with just what it needs
"""

import argparse
from pathlib import Path

from tara.cli.console import say
from tara.protocol.keys import COORDINATOR_PUBLIC, add_host, make_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument(
        "--host", action="append", default=[], metavar="NAME", help="allow one more host"
    )


def main(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    if not (arguments.host and (folder / COORDINATOR_PUBLIC).exists()):
        make_keys(folder)
        say(f"Made keys in {folder}. Give it as --keys to `tara coordinator` and `tara agents`.")
    for name in arguments.host:
        say(f"Allowed {name}. Copy {add_host(folder, name)} to that machine as its --keys folder.")
    return 0
