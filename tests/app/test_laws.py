"""Laws of one's own: what they are told, how they are named, and how they reach other processes."""

import importlib
import json
import sys
import threading
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import read_trace, simple_scenario

import tara
from tara.launch.law_files import law_source
from tara.launch.named_laws import load_law
from tara.launch.packed_laws import packed, unpacked

PID = """
from helper import clipped

def pid(feedback, kp=0.5, ki=0.1):
    error = feedback.window.error(feedback.completion)
    feedback.state["sum"] = clipped(feedback.state.get("sum", 0) + error)
    return kp * error + ki * feedback.state["sum"]
"""


@pytest.fixture(autouse=True)
def law_files(in_empty_folder, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("bench").mkdir()
    Path("bench/laws.py").write_text(PID)
    Path("bench/helper.py").write_text("def clipped(x):\n    return max(-1, min(1, x))\n")


def scaled(feedback, factor):
    return factor * feedback.window.error(feedback.completion)


@dataclass(frozen=True)
class Scaled:
    factor: float

    def __call__(self, feedback):
        return scaled(feedback, self.factor)


def msd(scenario="paper-24", **settings):
    settings = {"rounds": 8, "simulate": "processes" not in settings} | settings
    return tara.run(scenario, **settings).history.msd.tolist()


def test_a_law_is_told_the_round_the_age_and_the_wait():
    told = []

    def law(feedback):
        told.append((feedback.order, feedback.round, feedback.age, feedback.waited))
        return 0.0

    orders = [tara.Order(name, "X", 15, 9, 9) for name in "AB"]
    day = simple_scenario(orders, trucks=[tara.TruckType(count=1)])
    tara.run(day, law=law, delay=2, rounds=5, simulate=True)
    assert told == [("A", 3, 2, 0.0), ("B", 3, 2, 0.5), ("A", 4, 2, 0.0), ("B", 4, 2, 0.5)]


def test_parameters_reach_the_law_from_python_and_from_flags(cli):
    expected = msd(law="static", gain=0.25)
    assert msd(law=scaled, params={"factor": np.float64(0.25)}) == expected
    flags = "--law bench/laws.py:pid --param kp=.25 --param ki=0 --processes 2 --rounds 8"
    assert cli("run", *flags.split(), "--trace", "trace")[0] == 0
    assert [line["msd"] for line in read_trace("trace")] == expected


@pytest.mark.parametrize(
    ("law", "params", "words"),
    [
        (scaled, {"facter": 1}, "no parameter 'facter'; did you mean 'factor'"),
        (scaled, {}, "needs a value for its parameter 'factor'"),
        ("static", {"kp": 1}, "it takes none"),
        ("bench/laws.py:pid", {"kp": "0,2"}, "kp must be a number"),
        (scaled, {"factor": float("nan")}, "params.factor must be a finite number"),
        (scaled, [1], "must be a table"),
    ],
)
def test_wrong_parameters_are_refused_before_the_run(law, params, words):
    with pytest.raises(tara.InputError, match=words):
        tara.run("paper-24", law=law, params=params)


@pytest.mark.parametrize(
    "law", [partial(scaled, factor=0.25), Scaled(0.25), lambda f: scaled(f, 0.25)]
)
def test_any_callable_works_in_other_processes(law):
    assert msd(law=law, processes=1) == msd(law="static", gain=0.25)


def test_other_processes_see_the_globals_as_they_are_now(monkeypatch):
    Path("knobs.py").write_text("GAIN = 0.9\n")
    Path("swept.py").write_text(
        "import knobs\nSCALE = 1\n"
        "def law(f):\n    return SCALE * knobs.GAIN * f.window.error(f.completion)\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    swept = importlib.import_module("swept")
    try:
        swept.SCALE, swept.knobs.GAIN = 0.5, 0.5
        for law in (swept.law, "swept:law"):
            assert msd(law=law, processes=1) == msd(law=law) == msd(law="static", gain=0.25)
        swept.knobs.LOCK = threading.Lock()
        result = tara.run("paper-24", law=partial(swept.law), processes=1, rounds=8)
        assert result.history.msd.tolist() == msd(law="static", gain=0.9)
        assert "globals cannot be copied" in result.warnings[0]
    finally:
        del sys.modules["swept"], sys.modules["knobs"]


def test_a_law_that_cannot_be_copied_says_so():
    lock = threading.Lock()
    with pytest.raises(tara.InputError, match="cannot be sent to another process"):
        tara.run("paper-24", law=lambda feedback: lock.locked(), processes=1)


@pytest.mark.parametrize("name", ["counting.py:law", "counting:law"])
def test_each_load_and_each_copy_has_a_fresh_module_and_fresh_neighbours(name):
    Path("tally.py").write_text("seen = []\n")
    Path("counting.py").write_text(
        "import tally\ncalls = 0\ndef law(_):\n    global calls\n    calls += 1\n"
        "    tally.seen.append(1)\n    return calls + len(tally.seen)\n"
    )
    assert [load_law(name)(None) for _ in range(2)] == [2, 2]
    content = packed(load_law(name))
    assert [unpacked(content)(None) for _ in range(2)] == [2, 2]


def test_a_dataclass_in_a_law_file_loads():
    Path("pi.py").write_text(
        "from __future__ import annotations\nfrom dataclasses import dataclass\n"
        "@dataclass\nclass P:\n    k: float\n    def __call__(self, f):\n"
        "        return self.k * f.window.error(f.completion)\nlaw = P(0.25)\n"
    )
    assert msd(law="pi.py:law") == msd(law="static", gain=0.25)


def test_a_digest_covers_neighbours_and_not_line_endings():
    first = law_source("bench/laws.py:pid")
    assert (first.neighbours, first.new_fields) == (("helper",), ("state",))
    Path("bench/laws.py").write_bytes(PID.replace("\n", "\r\n").encode())
    assert law_source("bench/laws.py:pid").digest == first.digest
    Path("bench/helper.py").write_text("def clipped(x):\n    return x\n")
    assert law_source("bench/laws.py:pid").digest != first.digest


@pytest.mark.parametrize(
    ("source", "fields"),
    [
        ("def law(f): return f.score + f.age", ("age", "score")),
        ("def far(n, g): return g.echoed\ndef law(f): return far(1, f)", ("echoed",)),
        ("def far(g): return g.orders\ndef law(f): return far(g=f)", ("orders",)),
        ("class Law:\n def __call__(self, f): return f.random.random()", ("random",)),
        ("law = lambda f: f.score * f.arrival", ("score",)),
        ("def noise(rng): return rng.random()\ndef law(f): return noise(RNG)", ()),
        ("def law(f): return 0\ndef main(day, model): model.score(day.orders)", ()),
    ],
)
def test_what_a_law_needs_of_a_host_is_read_from_its_file(source, fields):
    Path("mine.py").write_text(source)
    assert law_source("mine.py:law").new_fields == fields


@pytest.mark.parametrize("more", [["--simulate"], ["--processes", 1]])
def test_an_error_shows_the_laws_line(cli, more):
    Path("bad.py").write_text("import statistics\ndef law(f):\n    return statistics.mean([])\n")
    status, _, err = cli("run", "--law", "bad.py:law", *more)
    assert status == 1
    assert "bad.py, line 3: return statistics.mean([])" in " ".join(err.split())


def test_a_law_that_returns_nothing_is_pointed_at():
    Path("bad.py").write_text("\ndef law(f, k=1):\n    pass\n")
    with pytest.raises(tara.RunError, match=r"bad\.py, line 2: def law"):
        msd(law="bad.py:law", params={"k": 2})


def test_an_error_on_loading_shows_its_line_too():
    Path("bad.py").write_text("x = 1\ny = x / 0\n")
    with pytest.raises(tara.InputError, match=r"bad\.py, line 2: y = x / 0"):
        load_law("bad.py:law")


def test_names_of_laws_are_taken_in_any_case(cli):
    assert msd(law="STATIC") == msd(law="static")
    assert cli("run", "--law", "Static", "--rounding", "Exact", "--simulate")[0] == 0


def test_an_order_can_have_a_gain_of_its_own():
    day = simple_scenario([tara.Order("A", "X", 15, 9, 9), tara.Order("B", "X", 15, 15, 15)])
    result = tara.run(day, gains={"B": 0.25}, rounds=2)
    assert result.history.arrival[1].tolist() == [9 - 0.6 * 0.5, 15 - 0.25 * 0.5]
    with pytest.raises(tara.InputError, match="gains names no order: 'C'"):
        tara.run(day, gains={"C": 0.25})
    assert "gain 2.5 is past" in tara.run(day, gains={"B": 2.5}, simulate=True).warnings[0]


def test_a_run_can_start_where_an_earlier_one_ended(cli):
    first = tara.run("paper-24", simulate=True)
    again = tara.run("paper-24", arrivals=first, simulate=True)
    assert first.rounds > 5
    assert (again.rounds, again.plan, again.arrivals) == (1, first.plan, first.arrivals)
    Path("plan.json").write_text(cli("run", "--json", "--simulate")[1])
    assert json.loads(cli("run", "--json", "--arrivals", "plan.json")[1])["rounds"] == 1


def test_first_arrival_times_by_name_leave_the_others_at_their_start():
    day = simple_scenario([tara.Order("A", "X", 15, 9, 9), tara.Order("B", "X", 15, 15, 15)])
    result = tara.run(day, arrivals={"B": 7, "of yesterday": 1}, rounds=1, simulate=True)
    assert result.arrivals == {"A": 9, "B": 7}
    with pytest.raises(tara.InputError, match="names none"):
        tara.run(day, arrivals={"of yesterday": 1})
