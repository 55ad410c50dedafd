import os
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas
import pytest

import tara
from tara.coordinator.stability import critical_gain as bound

CALLS = []


def proportional(feedback, kp=0.5):
    return kp * feedback.window.error(feedback.completion)


def tiring(feedback):
    CALLS.append(1)
    return proportional(feedback, 0.9 if len(CALLS) < 30 else 0.0)


@dataclass
class Scaled:
    kp: float

    def __call__(self, feedback):
        return proportional(feedback, self.kp)


def test_plain_values_give_the_rows_of_single_runs():
    day, seen = tara.load("paper-24"), []
    results = tara.study(
        scenario=day,
        law=[proportional, "static"],
        params={"kp": np.array([0.3, 0.8])},
        delay=range(2),
        workers=1,
        progress=lambda *counts: seen.append(counts),
    )
    table = pandas.DataFrame(results).set_index(["law", "params.kp", "delay"])
    alone = tara.run(day, law=proportional, params={"kp": 0.8}, delay=1, simulate=True)
    assert table.loc["proportional", 0.8, 1].rounds_to_settle == alone.rounds_to_settle
    assert results.msd[3].tolist() == pandas.DataFrame(alone.history).msd.tolist()
    assert table.loc["static"].rounds_to_settle.nunique() == 2
    assert (seen[0], seen[-1]) == ((0, 8), (8, 8))
    figure = results.plot("settling")
    assert figure.get_supxlabel() == "delay (rounds)"
    with pytest.raises(tara.InputError, match="no figure 'fleet'"):
        results.plot("fleet")


def test_any_callable_is_a_law_and_each_run_gets_fresh_globals():
    laws = [tiring, Scaled(0.9), partial(proportional, kp=0.9)]
    results = tara.study(scenario="lone-order", law=laws, seeds=8, workers=1)
    assert {row["law"] for row in results} == {"tiring", "Scaled(kp=0.9)", "proportional(kp=0.9)"}
    assert len({row["rounds_to_settle"] for row in results}) == 1


SCRIPT = """
import sys, dataclasses, tara
{padding}
FACTOR = {factor}
@dataclasses.dataclass
class Law:
    kp: float
    def __call__(self, feedback):
        return FACTOR * self.kp * (feedback.order in {{"a", "b", "c"}})
tara.study(scenario="lone-order", law=Law(0.5), rounds=3, out="out", show="summary")
"""


def test_a_scripts_law_is_known_again_in_another_session_unless_it_changed():
    def resumes(padding, factor):
        Path("script.py").write_text(SCRIPT.format(padding=padding, factor=factor))
        done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return "resuming" in done.stderr

    assert [resumes("", 1), resumes("\n\n", 1), resumes("", 2)] == [False, True, False]


SETS = """
import enum, tara
from tara.studies.reading import study_of
from tara.studies.running.laws import StudyLaw
from tara.studies.running.runs import RunKeys
class Tags(frozenset): pass
class Zone(enum.Enum):
    NORTH, SOUTH, EAST = 1, 2, 3
class Peer:
    def __init__(self, name, peers):
        self.name, self.peers = name, peers
peers, names = set(), {"a", "b", "c", "d", "e"}
peers.update(Peer(name, peers) for name in names)
values = [
    names, names - {"a"}, frozenset(names), Tags(names), [{"vip": names}], set(Zone), peers,
    {(name, 1) for name in names}, {frozenset({name, "z"}) for name in names}, {None, b"x", 1},
]
for value in values:
    print(StudyLaw.of(lambda feedback: len(value)).digest)
event = tara.Event("order", round=2, order="O001", needs=names)
study = study_of({}, {"scenario": "lone-order", "events": {"tags": [event]}})
print(RunKeys(study, live=False)(next(study.points())).hex())
"""


def test_sets_give_the_same_digest_in_every_process_and_other_sets_another():
    def digests(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-c", SETS], env=environment).split()

    first = digests("1")
    assert first == digests("2")
    assert len(set(first)) == len(first) == 11


def test_the_error_of_a_callable_shows_its_line():
    results = tara.study(scenario="lone-order", law=lambda feedback: feedback.state["typo"])
    [row], [panel] = results.failed, results.plot().axes
    assert (panel.axison, panel.texts[0].get_text()) == (False, "every run failed")
    assert "test_from_python.py, line" in row["error"]
    assert 'feedback.state["typo"]' in row["error"]


def stuck(feedback):
    if feedback.round == 3:
        sum(range(10**15))  # holds the GIL, and heeds no signal
    return proportional(feedback)


def slow(feedback):
    time.sleep(0.1)
    return 0.0


@pytest.mark.parametrize("live", [False, True])
def test_a_law_that_never_returns_fails_its_run_and_a_slow_one_does_not(live):
    options = {"patience": 1, "rounds": 15, "live": live, "workers": 1}
    hung, other = tara.study(scenario="lone-order", law=[stuck, slow], **options)
    assert "did not return within 1 s" in hung["error"]
    assert f"test_from_python.py, line {stuck.__code__.co_firstlineno + 2};" in hung["error"]
    assert (other["error"], other["rounds_played"]) == (None, 15)


def test_a_figure_says_so_when_nothing_settled():
    results = tara.study(scenario="lone-order", period=10, delay=[40, 55.5], rounds=50, workers=1)
    figure = results.plot("settling")
    assert [text.get_text() for text in figure.axes[0].texts] == ["no run settled"]
    assert figure.axes[0].get_ylim() == pytest.approx((0, 62.5))
    assert figure.get_supxlabel() == "delay (ms)"


def test_links_and_lists_can_be_swept_and_drawn():
    links = [tara.Link(delay=1, slow_delay=1), {"slow_delay": 3}]
    values = {"to_agents": links, "to_agents.slow_orders": [["O001"], []]}
    results = tara.study(scenario="lone-order", gain=0.2, workers=1, **values)
    assert [row["mean_staleness"] for row in results] == [2, 1, 3, 0]
    assert results[0]["to_agents"] == "delay 1, slow_delay 1"
    assert len(results.plot("settling").axes[0].get_xticks()) == 2


def test_events_give_the_recovery_of_single_runs():
    place = tara.load("paper-24").orders[0].location
    values = {"location": place, "pallets": 20, "earliest": 12, "latest": 12}
    events = [tara.Event("order", round=r, order=f"rush-{r}", **values) for r in (15, 40)]
    results = tara.study(scenario="paper-24", events={"calm": [], "rush": events}, workers=1)
    alone = tara.run("paper-24", events=events, simulate=True).disturbances
    calm, rush = results
    assert (calm["rounds_to_recover"], calm["peak_msd"]) == (None, None)
    assert rush["each_rounds_to_recover"] == [each.rounds_to_recover for each in alone]
    assert rush["rounds_to_recover"] == max(rush["each_rounds_to_recover"]) > 0
    assert rush["peak_msd"] == max(each.peak_msd for each in alone)
    assert results.plot("recovery").axes[1].get_ylabel() == "peak MSD (h²)"


@pytest.mark.parametrize("delay", [0, 3])
def test_the_critical_gain_of_a_lone_order_is_the_analytic_bound(delay):
    found = tara.critical_gain("lone-order", delay=delay, precision=0.01, rounds=1500)
    assert found.stable < bound(delay)
    assert float(found) == pytest.approx(bound(delay), rel=0.03)


def test_the_critical_value_of_a_parameter_on_a_replayed_link():
    link = {"period": 10, "to_agents": tara.Link(log=[12.5, 17.0]), "rounds": 600}
    found = tara.critical_gain("lone-order", law=proportional, param="kp", precision=0.02, **link)
    assert float(found) == pytest.approx(bound(1), rel=0.05)


def test_a_critical_gain_that_is_not_there_is_an_error():
    with pytest.raises(tara.RunError, match="no gain that was tried settles"):
        tara.critical_gain("lone-order", law=lambda _: 0.0, rounds=20)
    with pytest.raises(tara.RunError, match=r"still settles at gain 0\.9"):
        tara.critical_gain("lone-order", high=0.9)
