import csv
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import TARA, free_port, wait_until

import tara
from tara.files.scenarios.sources import BUNDLED
from tara.studies.definition import EXHIBITS
from tara.studies.reading import bundled_studies, load_study
from tara.studies.running import pools
from tara.studies.showing.exhibits import KINDS

SMALL = """
[settings]
rounds = 30
jitter = 1
[sweep]
scenario = ["day"]
delay = [0, 2]
gain = [0.3, 0.6]
seeds = 2
"""
# It leaves a mark for each run, and waits at a gate after the tenth.
GATED_LAW = """
import os, time
from pathlib import Path

def law(feedback):
    if not feedback.memory:
        feedback.memory = 1.0
        with open({marks!r}, "a") as marks:
            print(os.getpid(), file=marks)
        while len(Path({marks!r}).read_text().split()) > 10 and not Path({gate!r}).exists():
            time.sleep(0.01)
    return feedback.gain * feedback.window.error(feedback.completion)
"""
GATED = '[sweep]\nscenario = "day"\nlaw = "law.py:law"\nloss = 0.3\nseeds = 18\nshow = ["summary"]'


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    shutil.copytree(BUNDLED / "scenarios" / "lone-order", "day")
    Path("small.toml").write_text(SMALL)
    Path("gated.toml").write_text(GATED)
    Path("law.py").write_text(
        GATED_LAW.format(marks=str(Path("marks").resolve()), gate=str(Path("gate").resolve()))
    )


def rows(folder):
    with Path(folder, "results.csv").open() as file:
        return list(csv.DictReader(file))


def marks():
    return Path("marks").read_text().split() if Path("marks").exists() else []


def test_a_study_gives_the_runs_own_results_live_or_simulated(cli):
    shutil.rmtree("day")
    cli("generate", "day", "--orders", 20)
    assert cli("study", "small.toml", "--out", "a")[0] == 0
    assert cli("study", "small.toml", "--out", "b", "--live", "--workers", 1)[0] == 0
    assert rows("a") == rows("b")
    assert len(rows("a")) == 8
    last, alone = rows("a")[-1], tara.run("day", rounds=30, jitter=1, delay=2, gain=0.6, seed=1)
    assert (last["verdict"], float(last["total_cost"])) == (alone.verdict, alone.plan.total_cost)
    assert (
        Path("a/report.html").read_text().count("<svg")
        == len(list(Path("a/figures").glob("*.pdf")))
        == 3
    )


def test_only_the_runs_whose_inputs_changed_are_done_again(cli):
    def run():
        status, _, err = cli("study", "small.toml", "--workers", 1)
        assert status == 0
        return err, rows("study-small")

    Path("small.toml").write_text(SMALL + 'show = ["summary"]')
    _, before = run()
    wider = SMALL.replace("[0.3, 0.6]", "[0.6, 0.1, 0.3]\nstep = 1") + 'show = ["summary"]'
    Path("small.toml").write_text(wider)
    err, after = run()
    assert "8 of 12 runs are done" in err
    assert {row["best_msd"] for row in before} < {row["best_msd"] for row in after}
    with Path("day/orders.csv").open("a") as file:
        file.write("extra,Customer,5,,\n")
    err, changed = run()
    assert ("resuming" in err, changed == after) == (False, False)


def test_the_folder_of_another_study_is_refused(cli):
    Path("a.toml").write_text('[sweep]\nscenario = "day"\nshow = ["msd"]')
    Path("b.toml").write_text('[sweep]\nscenario = "day"\ngain = 0.1\nshow = ["summary"]')
    assert cli("study", "a.toml", "--out", "out")[0] == 0
    status, _, err = cli("study", "b.toml", "--out", "out")
    assert (status, "--fresh" in err, rows("out")[0]["gain"]) == (2, True, "0.6")
    assert cli("study", "b.toml", "--out", "out", "--fresh")[0] == 0
    assert (rows("out")[0]["gain"], list(Path("out/figures").iterdir())) == ("0.1", [])


FAULTY_LAWS = """import ctypes, math, os

def good(feedback):
    print("a law may talk")
    return 0.5 * feedback.window.error(feedback.completion)

def bad(feedback, fault):
    if fault == "raise":
        return 1 / 0
    if fault == "crash":
        ctypes.string_at(0)
    if fault == "kill":
        os.kill(os.getpid(), 9)
    return math.nan if fault == "nan" else 0.0
"""


def test_a_failing_run_is_a_row_and_mending_it_costs_no_other_run(cli):
    Path("laws.py").write_text(FAULTY_LAWS)
    Path("s.toml").write_text(
        '[sweep]\nscenario = "day"\nlaw = ["laws.py:good", "laws.py:bad"]\n'
        'params.fault = ["raise", "nan", "crash", "kill", "none"]\nshow = ["msd", "summary"]'
    )
    status, _, err = cli("study", "s.toml", "--workers", 1)
    assert (status, "4 of 10 runs failed" in err) == (1, True)
    errors = [row["error"] for row in rows("study-s")]
    assert errors[:5] + errors[9:] == [""] * 6
    expected = ("ZeroDivision", 9), ("NaN", 7), ("SIGSEGV", 11), ("SIGKILL", 7)
    for error, (cause, line) in zip(errors[5:9], expected, strict=True):
        assert cause in error and f"laws.py, line {line}" in error
    assert "SIGSEGV" in Path("study-s/report.html").read_text()
    Path("laws.py").write_text(FAULTY_LAWS + "\ndef bad(feedback, fault):\n    return 0.0\n")
    status, _, err = cli("study", "s.toml", "--workers", 1)
    assert (status, "5 of 10 runs are done" in err) == (0, True)


def test_a_disk_that_fills_gets_a_message_and_loses_nothing(cli):
    Path("s.toml").write_text('[sweep]\nscenario = "day"\nstop_early = false\nseeds = 18')
    done = subprocess.run(
        [*TARA, "study", "s.toml", "--workers", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "runs.sqlite: cannot write" in done.stderr
    saved = done.stderr.split(" of 18 runs are saved")[0].split()[-1]
    assert f"resuming: {saved} of 18" in cli("study", "s.toml", "--workers", 1)[2]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_resumes(cli, spawn, how):
    study = spawn("study", "gated.toml", "--workers", 1)
    wait_until(lambda: len(marks()) > 10)
    study.send_signal(how)
    study.communicate(timeout=30)
    Path("gate").touch()
    saved = (
        sqlite3.connect("study-gated/runs.sqlite")
        .execute("SELECT count(*) FROM runs")
        .fetchone()[0]
    )
    Path("marks").unlink()
    assert cli("study", "gated.toml", "--workers", 1)[0] == 0
    assert 0 < saved == 18 - len(marks())
    assert [row["seed"] for row in rows("study-gated")] == list(map(str, range(18)))


def test_a_dask_cluster_without_our_files_whose_worker_dies_and_scheduler_freezes(
    cli, spawn, monkeypatch
):
    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    Path("elsewhere").mkdir()
    with monkeypatch.context() as patch:
        patch.chdir("elsewhere")
        local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        scheduler = spawn("scheduler", "--host", address, *local, command=dask)
        flags = "--no-nanny", "--nthreads", 1, "--host", "127.0.0.1", *local
        workers = {
            w.pid: w for w in (spawn("worker", address, *flags, command=dask) for _ in range(2))
        }
    study = spawn("study", "gated.toml", "--scheduler", address, "--out", "cluster")
    wait_until(lambda: len(marks()) > 10)
    workers[psutil.Process(int(marks()[-1])).ppid()].kill()
    Path("gate").touch()
    err = study.communicate(timeout=120)[1]
    assert study.returncode == 0, err
    assert cli("study", "gated.toml", "--out", "local", "--workers", 1)[0] == 0
    assert rows("cluster") == rows("local")

    laws = [lambda _: os._exit(3), lambda feedback: feedback.window.error(feedback.completion)]
    results = tara.study(scenario="day", law=laws, scheduler=address)
    assert [row["verdict"] for row in results] == ["failed", "converged"]

    Path("gate").unlink()
    Path("marks").write_text("0\n" * 11)
    study = spawn("study", "gated.toml", "--scheduler", address, "--out", "frozen")
    wait_until(lambda: len(marks()) > 11)
    scheduler.send_signal(signal.SIGSTOP)
    study.send_signal(signal.SIGINT)
    assert "interrupted" in study.communicate(timeout=25)[1]
    monkeypatch.setattr(pools, "SCHEDULER_PATIENCE", 0.5)
    status, _, err = cli("study", "gated.toml", "--scheduler", address, "--out", "frozen")
    assert (status, "has not answered for 0.5 s" in err) == (1, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("delay =", "dealy ="), "line 7: [sweep] unknown setting 'dealy'"),
        (("0.6]", "-1]"), "gain must be above 0"),
        (("seeds = 2", "seeds = 9000000"), "limit of 10,000,000 runs"),
        (("[0, 2]", "[]"), "each value once"),
        (("seeds = 2", "params.kp = 1"), "no law of this sweep has a parameter 'kp'"),
        (("[0, 2]", "[0, 2.5]"), "whole number of rounds"),
        (('"day"', '"night"'), "no such file"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(cli, change, words):
    Path("small.toml").write_text(SMALL.replace(*change))
    status, _, err = cli("study", "small.toml")
    assert (status, words in err, Path("study-small").exists()) == (2, True, False)


def test_the_paper_study_makes_its_tables_and_figures(cli):
    Path("paper.toml").write_text(
        bundled_studies()["paper"].read_text().replace("seeds = 50", "seeds = 1")
    )
    assert cli("study", "paper.toml")[0] == 0
    page = Path("study-paper/report.html").read_text()
    assert (page.count("<svg"), page.count("<table")) == (4, 3)
    assert "EDD-JIT" in page


def test_the_bundled_studies_load_and_every_exhibit_exists():
    assert all(len(load_study(name)) >= 100 for name in bundled_studies())
    assert tuple(KINDS) == EXHIBITS


def test_a_short_form_and_its_long_name_are_one_axis():
    Path("small.toml").write_text(
        '[settings]\ndelay = 1\n[sweep]\nscenario = "day"\nto_agents.delay = [0, 3]'
    )
    assert [point["delay"] for point in load_study("small.toml").points()] == [0, 3]


def test_a_law_is_found_beside_its_study_and_any_edit_counts():
    Path("day/s.toml").write_text('[sweep]\nscenario = "."\nlaw = "mine.py:law"')
    outcomes = set()
    for step in (0.1, 0.2):
        Path("day/mine.py").write_text(
            f"import functools\nlaw = functools.partial(lambda s, _: s, {step})"
        )
        moved = tara.run("day", law="day/mine.py:law", rounds=2).history.arrival[1, 0]
        assert moved == 14 + step
        outcomes.add(load_study("day/s.toml").meaning("law", "day/mine.py:law").digest)
    assert len(outcomes) == 2
