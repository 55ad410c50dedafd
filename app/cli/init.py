"""Start a scenario: a commented scenario.toml, with sample tables or pointing at your own.

examples:
  tara init my-day
  tara init my-day --orders orders.xlsx --travel times.xlsx
"""

import argparse
import json
import os
from pathlib import Path

from tara.cli.console import say
from tara.files.atomic import write_new_files
from tara.files.scenarios.sources import BUNDLED
from tara.protocol.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--orders", type=Path, metavar="FILE", help="your orders: CSV, TSV or xlsx")
    parser.add_argument("--travel", type=Path, metavar="FILE", help="your driving times")


def main(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    if arguments.travel and not arguments.orders:
        raise InputError("give --orders too; the sample orders would not fit your locations")
    files = {path.name: path.read_text("utf-8") for path in (BUNDLED / "starter").iterdir()}
    scenario = files.pop("scenario.toml")
    for key in ("orders", "travel"):
        sample = f'{key} = "{key}.csv"'
        if own := getattr(arguments, key):
            if not own.is_file():
                raise InputError(f"{own}: no such file")
            seen_from_folder = Path(os.path.relpath(own.resolve(), folder.resolve())).as_posix()
            line = f"{key} = {json.dumps(seen_from_folder, ensure_ascii=False)}"
            scenario = scenario.replace(sample, line)
            del files[f"{key}.csv"]
        elif arguments.orders:  # the sample's driving times would not fit their locations
            scenario = scenario.replace(sample, f"# {sample}")
            del files[f"{key}.csv"]
    write_new_files(folder, {"scenario.toml": scenario} | files)
    say(f"Made {folder / 'scenario.toml'}. Set your depot and trucks in it, then:")
    say(f"  tara run {folder} --improve 10 --out {folder / 'out'}")
    return 0
