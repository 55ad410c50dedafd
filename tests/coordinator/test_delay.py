import math
from pathlib import Path

import numpy as np
import pytest
from support import PAPER_SETS, simple_scenario

import tara
from tara.coordinator.verdict import tail_msd

ROUGH = tara.Link(
    delay=1,
    jitter=4,
    loss=0.2,
    tail=0.5,
    burst_loss=0.1,
    duplicate=0.2,
    reorder=0.2,
    outage_start=10,
    outage_length=4,
    slow_share=0.3,
    slow_delay=2,
)


def simulated(scenario, **settings):
    return tara.run(scenario, simulate=True, **settings)


def test_simulated_live_and_spread_traces_are_identical():
    settings = {"to_agents": ROUGH, "to_coordinator": ROUGH, "rounds": 40, "seed": 5}
    tara.run("paper-31", trace="live", **settings)
    tara.run("paper-31", trace="spread", processes=3, **settings)
    simulated("paper-31", trace="simulated", **settings)
    simulated("paper-31", trace="other", **settings | {"seed": 6})
    live, spread, same, other = (
        Path(n).read_bytes() for n in ("live", "spread", "simulated", "other")
    )
    assert live == spread == same != other


@pytest.mark.parametrize("delay", range(11))
def test_the_critical_gain_is_within_two_percent_of_theory(delay):
    # A tiny first error, so that the loop stays linear while it grows.
    lone = simple_scenario([tara.Order("A", "X", 0.003, 14, 14)])
    period = 4 * delay + 2
    for factor, grows in ((0.98, False), (1.02, True)):
        gain = factor * 2 * math.sin(math.pi / period)
        msd = simulated(lone, gain=gain, delay=delay, rounds=20 * period, tolerance=0).history.msd
        assert (msd[-period:].max() > msd[4 * period : 5 * period].max()) == grows


@pytest.mark.parametrize("name", PAPER_SETS)
def test_the_papers_gain_fails_at_delay_three_and_the_predictor_cures_it(name):
    result = simulated(name, delay=3)
    assert tail_msd(result.history.msd) > 1
    assert result.verdict in ("oscillating", "diverged")
    for link in (
        {"delay": 3},
        {"delay": 10},
        {"delay": 20},
        {"delay": 10, "jitter": 10, "loss": 0.3},
    ):
        cured = simulated(name, predict=True, stop_early=False, **link)
        assert tail_msd(cured.history.msd) < 0.01
        assert not cured.warnings


def test_without_competition_the_predictor_costs_just_the_delay():
    rounds = [simulated("lone-order", predict=True, delay=d).rounds_to_settle for d in (0, 4, 9)]
    assert rounds == [rounds[0], rounds[0] + 4, rounds[0] + 9]


def test_passing_through_the_tolerance_is_not_convergence():
    result = simulated("lone-order", gain=1.0, delay=1, rounds=60)
    assert result.history.msd.min() < 1e-12
    assert (result.verdict, result.rounds) == ("oscillating", 60)


@pytest.mark.parametrize("gain", [2.5, 50, 1e9])
def test_a_diverging_run_says_so_and_keeps_its_best_plan(gain):
    result = simulated("paper-24", gain=gain, step=gain, trace="t")
    assert result.verdict == "diverged"
    assert np.isfinite(result.history.msd).all()
    assert result.plan.msd == pytest.approx(result.history.msd.min())


def test_the_warning_names_a_gain_that_works():
    [warning] = simulated("lone-order", delay=3).warnings
    safe = float(warning.split("--gain ")[1].split()[0])
    result = simulated("lone-order", delay=3, gain=safe)
    assert (result.verdict, result.warnings) == ("converged", ())
    assert not simulated("lone-order", delay=2).warnings


def test_observed_delay_is_warned_of_too():
    assert "observed delay" in simulated("paper-24", to_agents=tara.Link(tail=30)).warnings[0]


def test_staleness_is_the_delay_around_the_loop():
    history = simulated("paper-24", delay=2, to_coordinator={"delay": 1}, rounds=8).history
    assert history.max_staleness.tolist() == [0, 0, 0, 0, 3, 3, 3, 3]
    assert history.fresh.tolist() == [0, 0, 0, 0, 1, 1, 1, 1]


def test_running_free_a_delay_of_whole_periods_matches_lock_step():
    free = simulated("paper-24", period=10, delay=25, rounds=30).history
    assert free.msd.tolist() == simulated("paper-24", delay=2, rounds=30).history.msd.tolist()
    assert free.staleness == 2


def test_running_free_on_sockets_records_real_staleness():
    result = tara.run("paper-24", period=10, delay=35, predict=True, rounds=400)
    assert result.verdict == "converged"
    assert result.history.staleness >= 1


def test_with_every_message_lost_agents_hold():
    assert np.ptp(simulated("paper-24", loss=1, rounds=10).history.msd) == 0


@pytest.mark.parametrize("period", [10, 100, 125, 33.3])
def test_ticks_do_not_drift_against_delays(period):
    delay = math.ceil(3 * period)
    history = simulated("lone-order", period=period, delay=delay, rounds=300).history
    assert set(history.max_staleness[4:].tolist()) == {3}


def test_a_report_due_on_a_tick_is_in_time_for_it():
    result = simulated("lone-order", period=10, delay=15, to_coordinator={"delay": 15})
    assert (result.history.staleness, result.warnings) == (2, ())
