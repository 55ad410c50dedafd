import json
import runpy
import shutil
import sys
from pathlib import Path
from subprocess import CompletedProcess

import pytest


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """Works in a copy of this release's files, and gives a reader for those that are JSON."""
    shutil.copytree(Path(__file__).parent / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda name: json.loads(Path(name).read_text())


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `python -m tara` in this process, which saves a start for each of many commands."""

    def run(line):
        monkeypatch.setattr(sys, "argv", ["tara", *line.split()])
        with pytest.raises(SystemExit) as leaving:
            runpy.run_module("tara", run_name="__main__")
        return CompletedProcess(line, leaving.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def assert_past_kept(assert_holds):
    """Compares two plan.json: what began before `time` is the same, and nothing joined it."""

    def past(plan, time):
        trips = {
            (truck["truck"], number): trip
            for truck in plan["trucks"]
            for number, trip in enumerate(truck["trips"])
            if trip["loads"] < time
        }
        loadings = {key: trip["loads"] for key, trip in trips.items()}
        stops = {
            (*key, stop["order"]): [stop["start"], stop["completion"]]
            for key, trip in trips.items()
            for stop in trip["stops"]
            if stop["start"] < time
        }
        return loadings | stops

    def compare(later, earlier, time):
        found, released = past(later, time), past(earlier, time)
        assert released
        assert found.keys() == released.keys()
        assert_holds(found, released)

    return compare
