"""Compile the search and the truck assignment now, so that no later run waits for that.

Run it after installing or upgrading, as the user who will run tara. The machine code is kept
beside the package, or in the folder that NUMBA_CACHE_DIR names.

examples:
  tara compile
"""

import argparse
from collections.abc import Callable
from functools import partial

from tara.cli.console import say
from tara.coordinator.assignment.assigner import Assigner
from tara.coordinator.compiling.cache import cache_folders
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.search.engine import compile_search, smallest_day
from tara.protocol.errors import RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none of its own."""


def main(arguments: argparse.Namespace) -> int:
    assigner = partial(Assigner, Problem(smallest_day()), wait=True, compile=True)
    programs: list[Callable[[], object]] = [
        partial(assigner, indexed=False),
        partial(assigner, indexed=True),
        compile_search,
    ]
    for compile_program in programs:
        compile_program()
        _refuse_without_cache()
    for what, folder in cache_folders().items():
        say(f"{what.capitalize()} is cached in {folder}")
    return 0


def _refuse_without_cache() -> None:
    if not cache_folders():
        raise RunError("nothing is compiled while NUMBA_DISABLE_JIT is set")
    if None in cache_folders().values():
        raise RunError("the cache cannot be written; set NUMBA_CACHE_DIR to a folder that can be")
