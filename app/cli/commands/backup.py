"""Save all the days of a running server in one file.

To restore it, put the file in an empty folder as days.sqlite, and give `tara serve` that --data.

examples:
  tara backup monday.sqlite
  tara backup restored/days.sqlite --server https://planner:8570
"""

import argparse
from pathlib import Path

from tara.cli import remote
from tara.cli.console import say
from tara.files.atomic import replacing
from tara.protocol.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    remote.add_server_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    path: Path = arguments.file
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file, such as {path / 'days.sqlite'}")
    if Path(f"{path}-wal").exists():
        raise InputError(f"{path} is a server's own database; save the backup elsewhere")
    with replacing(path, mode=0o600) as file:
        for piece in remote.client(arguments).download("backup"):
            file.write(piece)
    say(f"Saved {path}.")
    return 0
