import csv
import shutil
import signal
import sqlite3
import sys
from pathlib import Path

import pytest
from support import free_port, wait_until

import tara
from tara.files.scenarios.sources import BUNDLED
from tara.studies.definition import EXHIBITS, bundled_studies, load_study
from tara.studies.exhibits import KINDS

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
GATED = '[sweep]\nscenario = "day"\nlaw = "law.py:law"\nloss = 0.3\nseeds = 40\n'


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


def test_results_of_a_changed_study_are_never_mixed_in(cli):
    assert cli("study", "small.toml", "--workers", 1)[0] == 0
    before = rows("study-small")
    with Path("day/orders.csv").open("a") as file:
        file.write("extra,Customer,5,,\n")
    status, _, err = cli("study", "small.toml")
    assert (status, "--fresh" in err, rows("study-small")) == (2, True, before)
    assert cli("study", "small.toml", "--fresh", "--workers", 1)[0] == 0
    assert rows("study-small") != before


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
    assert 0 < saved == 40 - len(marks())
    assert [row["seed"] for row in rows("study-gated")] == list(map(str, range(40)))


def test_a_dask_cluster_with_none_of_our_files_and_a_worker_that_dies(cli, spawn, monkeypatch):
    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    Path("elsewhere").mkdir()
    with monkeypatch.context() as patch:
        patch.chdir("elsewhere")
        local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        spawn("scheduler", "--host", address, *local, command=dask)
        flags = "--no-nanny", "--nthreads", 1, "--host", "127.0.0.1", *local
        workers = {
            w.pid: w for w in (spawn("worker", address, *flags, command=dask) for _ in range(2))
        }
    study = spawn("study", "gated.toml", "--scheduler", address, "--out", "cluster")
    wait_until(lambda: len(marks()) > 10)
    workers[int(marks()[-1])].kill()
    Path("gate").touch()
    err = study.communicate(timeout=120)[1]
    assert study.returncode == 0, err
    assert cli("study", "gated.toml", "--out", "local", "--workers", 1)[0] == 0
    assert rows("cluster") == rows("local")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("delay =", "dealy ="), "line 7: [sweep] unknown setting 'dealy'"),
        (("0.6]", "-1]"), "gain must be above 0"),
        (("seeds = 2", "seeds = 9000000"), "limit of 10,000,000 runs"),
        (("[0, 2]", "[]"), "each value once"),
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


def test_the_delay_study_loads_and_every_exhibit_exists():
    assert len(load_study("delay")) > 1000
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
        outcomes.add(load_study("day/s.toml").digest())
    assert len(outcomes) == 2
