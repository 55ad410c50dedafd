import doctest
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import DATA, PAPER_SETS, read_trace, simple_scenario

import tara
from tara.studies.synthetic import synthetic_day

FLAGS = {
    "dynamic": [],
    "static": ["--law", "static", "--gain", 0.4],
    "start-zero": ["--start", "zero"],
    "no-wait": ["--no-wait"],
    "delay-3": ["--delay", 3],
    "delay-3-predict": ["--delay", 3, "--predict"],
}


def halfway(feedback):
    return 0.5 * feedback.window.error(feedback.completion)


@pytest.mark.parametrize(
    "vector", sorted(DATA.glob("vectors/*/*.jsonl")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_traces_match_the_separate_implementation(cli, vector):
    flags = "--rounds", 12, "--tolerance", 0, "--trace", "trace", *FLAGS[vector.stem]
    assert cli("run", vector.parent / "scenario.toml", *flags)[0] == 0
    for ours, theirs in zip(read_trace("trace"), read_trace(vector), strict=True):
        for key, value in theirs.items():
            assert ours[key] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("name", PAPER_SETS)
def test_the_paper_sets_settle_within_25_rounds(name):
    assert tara.run(name, rounds=25).plan.msd < 0.0005


async def test_it_runs_blocking_inside_a_running_loop_as_in_a_notebook():
    assert tara.run("paper-24").plan == (await tara.run_async("paper-24")).plan


def test_ctrl_c_carries_the_best_plan_so_far():
    def interrupt(round, msd):
        if round == 3:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(tara.Interrupted) as caught:
        tara.run("paper-43", on_round=interrupt)
    result = caught.value.result
    assert (result.verdict, result.rounds) == ("interrupted", 3)
    assert tara.check("paper-43", result.plan).broken == ()


def test_a_law_of_ones_own():
    assert (
        tara.run("paper-24", law=halfway).plan == tara.run("paper-24", law="static", gain=0.5).plan
    )


def test_a_law_that_raises_ends_the_run_with_its_cause():
    with pytest.raises(tara.RunError, match="ZeroDivisionError"):
        tara.run("paper-24", law=lambda feedback: 1 / 0)


def test_history_is_a_sample_unless_asked_for():
    day = synthetic_day(300, trucks=5)
    assert tara.run(day, rounds=3).history.arrival.shape == (3, 60)
    assert tara.run(day, rounds=3, full_history=True).history.arrival.shape == (3, 300)


def test_an_order_without_an_agent_is_null_in_the_trace():
    tara.run(simple_scenario([tara.Order("A", "X", 99), tara.Order("B", "X", 30)]), trace="t")
    assert read_trace("t")[0]["completion"] == [None, 6.0]


def test_a_day_with_nothing_to_serve():
    result = tara.run(simple_scenario([tara.Order("A", "X", 99)]), improve=0.1)
    assert (result.plan.trucks, len(result.plan.unserved)) == ((), 1)
    assert all(path.stat().st_size for path in tara.save(result, "out"))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tara.run("paper-24", gian=1), "did you mean 'gain'"),
        (lambda: tara.run("paper-24", gain=float("nan")), "gain must be a number"),
        (lambda: tara.run("paper-24", to_agents={"lose": 1}), "did you mean 'loss'"),
        (lambda: tara.Order("A", "X", -1), "pallets must be at least 0"),
        (lambda: tara.Order("A", "X", 1, 9, 8), "reversed"),
        (lambda: tara.Travel(["D", "X"], [[0, np.nan], [1, 0]]), "row D, column X"),
        (lambda: tara.Travel(["D", "X"], [[0, 1]]), "2 by 2"),
        (lambda: simple_scenario([tara.Order("A", "Y", 1)]), "unknown location 'Y'"),
        (lambda: simple_scenario([tara.Order("A", "X", 1)] * 2), "listed twice"),
    ],
)
def test_bad_values_are_named(make, words):
    with pytest.raises(tara.InputError, match=words):
        make()


def test_every_public_name_resolves():
    assert all(getattr(tara, name) is not None for name in tara.__all__)
    assert doctest.testmod(tara) == (0, 2)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "import tara.launch.host, tara.cli.commands.agents, tara.cli.console",
            {"numba", "tara.coordinator"},
        ),
        (
            "from tara.cli.main import main; main(['run', 'paper-54'])",
            {"numba", "matplotlib", "rich"},
        ),
    ],
)
def test_heavy_modules_load_only_when_needed(code, unwanted):
    output = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not unwanted & set(output.splitlines()[-1].split())
