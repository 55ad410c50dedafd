import os
import subprocess
import sys
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import random_scenario, with_rules

import tara
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule
from tara.coordinator.search.annealing.anneal import start
from tara.coordinator.search.engine import PROGRAM, Engine, repair, smallest_day


def both_ways(work):
    results = []
    for way in (PROGRAM.interpreted, PROGRAM.compiled):
        with patch.object(PROGRAM, "soonest", lambda state, _, way=way: way(state)):
            results.append(work())
    return results


@given(st.integers(0, 10**6), st.booleans())
def test_a_repair_is_the_same_interpreted_as_compiled(seed, benchmark):
    plain = random_scenario(seed, benchmark=benchmark)
    scenario = with_rules(plain, seed)

    def repairs():
        heedless = repair(Problem(plain), [])
        plan = repair(Problem(scenario), heedless.trucks)
        if not plan.trucks:
            return plan
        day, truck = tara.Day(scenario, plan, rounds=1), plan.trucks[0]
        at = truck.trips[0].stops[0].completion
        return plan, day.take(tara.Event("breakdown", at, truck=truck.truck)).plan

    interpreted, compiled = both_ways(repairs)
    assert interpreted == compiled


def test_without_a_search_no_replan_loads_the_compiler(cli):
    assert cli("run", "paper-24", "--out", "out")[0] == 0
    truck = tara.run("paper-24").plan.trucks[0].truck
    code = f"""
import sys
from pathlib import Path
from unittest.mock import patch
import tara
from tara.cli.main import main
from tara.coordinator.search.engine import PROGRAM

Path("events.csv").write_text("at,event,truck\\n06:00,breakdown,{truck}\\n")
breakdown = tara.Event("breakdown", 6, truck={truck!r})
for replan in (
    lambda: main("replan paper-24 out/plan.json --at 06:00 --events events.csv".split()) == 0,
    lambda: not tara.Day("paper-24").take(breakdown).plan.unserved,
    lambda: not tara.replay("paper-24", [breakdown]).plan.unserved,
):
    with patch.object(PROGRAM, "interpreted", wraps=PROGRAM.interpreted) as interpreted:
        assert replan() and interpreted.called
assert "numba" not in sys.modules
"""
    run_with_empty_cache(code)


def test_a_repair_does_not_wait_for_the_thread_that_compiles():
    run_with_empty_cache("""
import os, threading, time
import tara
from tara.coordinator.compiling.progress import compiling_now
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.search.engine import compile_search, repair
from tara.studies.synthetic import synthetic_day

threading.Thread(target=compile_search, daemon=True).start()
while not compiling_now():
    time.sleep(0.01)
for day in tara.load("paper-24"), synthetic_day(160):  # the second would try the cache
    assert not repair(Problem(day), []).unserved
os._exit(0 if compiling_now() else 1)
""")


def run_with_empty_cache(code):
    environment = os.environ | {"NUMBA_CACHE_DIR": "empty"}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="for make test-bounds")
def test_the_compiled_search_checks_its_bounds():
    state = Engine(Problem(smallest_day())).state_of(Schedule.allocate(1))
    state.pool[0] = len(state.trial.stops)
    with pytest.raises(IndexError):
        PROGRAM.compiled(state)(start)
