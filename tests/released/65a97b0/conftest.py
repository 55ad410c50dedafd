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
    monkeypatch.setenv("TARA_CACHE", str(tmp_path / ".cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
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


def stops_in(plan):
    return {
        stop["order"]: stop | {"truck": truck["truck"], "trip": number, "loads": trip["loads"]}
        for truck in plan["trucks"]
        for number, trip in enumerate(truck["trips"])
        for stop in trip["stops"]
    }


@pytest.fixture
def assert_same_stops(assert_holds):
    """Compares two plan.json: the same trucks serve the same orders at the same times."""

    def compare(found, released):
        ours, theirs = stops_in(found), stops_in(released)
        assert list(ours) == list(theirs)
        for order, stop in theirs.items():
            keys = "truck", "trip", "loads", "start", "completion"
            assert_holds(ours[order], {key: stop[key] for key in keys}, order)
            assert ours[order].get("reported", False) == stop.get("reported", False), order
        left_out = ({entry["order"] for entry in plan["unserved"]} for plan in (found, released))
        assert next(left_out) == next(left_out)

    return compare


@pytest.fixture
def assert_reports_kept(assert_holds):
    """Compares two plan.json: each stop that was reported has its truck, trip and time."""

    def compare(later, earlier):
        reported = {order: s for order, s in stops_in(earlier).items() if s.get("reported")}
        assert reported
        keys = "truck", "trip", "loads", "completion", "reported"
        assert_holds(stops_in(later), {o: {k: s[k] for k in keys} for o, s in reported.items()})

    return compare
