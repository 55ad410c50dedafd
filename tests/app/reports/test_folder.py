import errno
import json
import os
import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from support import simple_scenario

import tara
from tara.files.atomic import replace_together

OLD = {"a": "old", "b": "old", "stale": "old", "mine": "my own"}
NEW = {"a": "new", "b": "new", "c": "new", "stale": None}


def contents(folder="out"):
    return {path.name: path.is_file() and path.read_text() for path in Path(folder).iterdir()}


@pytest.fixture
def out():
    replace_together(Path("out"), OLD)
    return Path("out")


def test_a_run_removes_the_last_ones_solution_and_keeps_other_files():
    day = simple_scenario([tara.Order("A", "X", 5)])
    tara.save(tara.run(replace(day, benchmark=True), simulate=True), "out")
    Path("out/notes.txt").write_text("mine")
    assert "plan.sol" in contents()
    tara.save(tara.run(day, simulate=True), "out")
    assert contents().keys() == {"plan.json", "run.json", "stops.csv", "report.html", "notes.txt"}


def test_every_warning_is_in_the_report_and_in_run_json():
    day = simple_scenario([tara.Order("A", "X", 5)], warnings=["row 7: skipped <Total>"])
    result = tara.run(day, simulate=True, delay=6, rounds=3)
    tara.save(result, "out")
    assert len(result.warnings) >= 2
    assert json.loads(contents()["run.json"])["warnings"] == list(result.warnings)
    assert "row 7: skipped &lt;Total&gt;" in contents()["report.html"]
    assert contents()["report.html"].count('class="warning"') == len(result.warnings)


def test_a_file_that_does_not_fit_leaves_the_old_ones(out):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(tara.InputError, match=r"out/b: cannot write: .*nothing in out was"):
            replace_together(out, NEW | {"b": "x" * 2000})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert contents() == OLD


@pytest.mark.parametrize("failing", range(6))
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EACCES, "in use")])
def test_no_step_shows_a_mix_and_a_failed_one_is_undone(out, monkeypatch, failing, error):
    steps, real = iter(range(99)), os.replace

    def move(source, target):
        assert not {"old", "new"} <= set(contents().values())
        if next(steps) == failing:
            raise error
        real(source, target)

    monkeypatch.setattr(os, "replace", move)
    with pytest.raises((tara.InputError, KeyboardInterrupt)):
        replace_together(out, NEW)
    assert contents() == OLD


def test_a_folder_in_a_files_place_is_left_alone(out):
    Path("out/c").mkdir()
    with pytest.raises(tara.InputError, match="out/c: cannot write: Is a directory"):
        replace_together(out, NEW)
    assert contents() == OLD | {"c": False}


def test_runs_that_end_together_do_not_mix():
    def write(run):
        replace_together(Path("out"), dict.fromkeys("abcde", str(run)))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(12)))
    assert (len(contents()), len(set(contents().values()))) == (5, 1)
