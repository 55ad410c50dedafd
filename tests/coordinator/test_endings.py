"""Stopping when nothing is gained, and what a run says about itself."""

import numpy as np
import pytest

import tara
from tara.api.runs import make_job


def run(scenario="paper-43", **settings):
    return tara.run(scenario, simulate=True, **settings)


def test_stall_stops_so_many_rounds_after_the_last_real_gain():
    whole, stopped = run(trucks=5), run(trucks=5, stall=15)
    assert (whole.rounds, stopped.verdict) == (200, "stalled")
    best = np.minimum.accumulate(whole.history.msd)
    gained = stopped.rounds - 15
    assert stopped.history.msd.tolist() == whole.history.msd[: stopped.rounds].tolist()
    assert best[gained - 1] < best[gained - 2]
    assert best[stopped.rounds - 1] >= 0.99 * best[gained - 1]


def test_stall_leaves_alone_a_run_that_gains_or_waits_for_its_first_news():
    assert run("paper-24", stall=1).rounds == run("paper-24").rounds
    assert run("paper-24", stall=2, delay=6, predict=True).verdict == "converged"


def test_a_run_that_winds_up_suggests_the_yielding_law():
    assert "--law yielding" in run(trucks=5).warnings[0]
    assert make_job("paper-43", {"trucks": 5, "improve": 1}).simulate().warnings == ()


@pytest.mark.parametrize(
    "settings", [{}, {"rounds": 3}, {"delay": 4, "rounds": 60}, {"gain": 2.5, "rounds": 60}]
)
def test_no_other_run_does(settings):
    assert not any("yielding" in warning for warning in run("paper-24", **settings).warnings)


def test_agents_that_hear_nothing_show_in_staleness_and_in_a_warning():
    link = {"outage_start": 25, "outage_length": 10**6}
    result = run("paper-24", period=10, to_agents=link, rounds=60)
    assert (result.history.silent[-1], result.history.max_staleness[-1]) == (1, 59 - 3)
    assert result.history.staleness > 20
    assert ["24 of 24 agents" in warning for warning in result.warnings] == [True]
