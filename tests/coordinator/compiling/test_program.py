import os
import subprocess
import sys
from pathlib import Path

import pytest

KERNELS = """
import os
from typing import Annotated, NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import kernel
from tara.coordinator.compiling.program import Program
from tara.coordinator.compiling.records import added, columns, new_records, overwrite, record

WIDTH = int(os.environ.get("WIDTH", 2))

class Span(NamedTuple):
    is_open: bool
    hours: float

@record
class Row:
    flag: bool
    span: Span
    amounts: Annotated[tuple[float, ...], WIDTH]
    index: int

class Inner(NamedTuple):
    table: object
    factor: float

class State(NamedTuple):
    rows: object
    total: Row
    inner: Inner

@kernel
def sum_up(state):
    total = state.total
    for row in state.rows[1:-1]:
        before = row.span
        row.span = Span(not before.is_open, state.inner.table[row.index, 1] * state.inner.factor)
        total.amounts = added(total.amounts, row.amounts)
        total.index += len(state.rows[row.index : 99]) + before.is_open
    overwrite(state.rows[-1], total)

@kernel
def look_up(state):
    state.total.flag = state.rows[state.total.index].flag

program = Program("it", sum_up, look_up)

def new_state():
    rows = new_records(Row, 5)
    columns(rows).index, columns(rows).amounts = range(5), np.arange(5 * WIDTH).reshape(5, WIDTH)
    return State(rows, Row(), Inner(np.arange(10.0).reshape(2, 5).T, 0.5))
"""


def output(code, **environment):
    """Its lines, and whether it compiled."""
    if not Path("kernels.py").exists():
        Path("kernels.py").write_text(KERNELS)
    usual = {"NUMBA_CACHE_DIR": "cache", "NUMBA_BOUNDSCHECK": "0", "PYTHONPATH": "."}
    done = subprocess.run(
        [sys.executable, "-c", f"from kernels import *\n{code}"],
        env=os.environ | usual | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines(), "compiling" in done.stderr


def test_both_ways_to_run_agree_and_the_cache_follows_the_layout():
    code = """
for way in (program.compiled, program.interpreted):
    way(state := new_state())(sum_up)
    print(*state.rows[2].span, *state.rows[4].amounts, state.rows[4].index)
"""
    assert output(code) == (["True 3.5 12.0 15.0 9"] * 2, True)
    assert output(code, WIDTH="3") == (["True 3.5 18.0 21.0 24.0 9"] * 2, True)


def test_bounds_are_checked_on_request_though_the_cache_has_unchecked_code():
    output("program.compiled(new_state())")
    code = """
for index in (4, 5, -1):
    (state := new_state()).total.index = index
    try:
        program.compiled(state)(look_up)
    except IndexError:
        print(index)
"""
    assert output(code, NUMBA_BOUNDSCHECK="1") == (["5", "-1"], True)


@pytest.mark.parametrize("is_cached", [False, True])
def test_short_work_is_interpreted_longer_work_loads_and_only_the_longest_compiles(is_cached):
    if is_cached:
        output("program.compiled(new_state())")
    code = """
import sys
from tara.coordinator.compiling.cache import cache_folders

for seconds in (0.1, 5.0, 500.0):
    program.soonest(new_state(), seconds)(sum_up)
    print("numba" in sys.modules, "it" in cache_folders())
"""
    assert output(code) == (["False False", f"True {is_cached}", "True True"], not is_cached)
