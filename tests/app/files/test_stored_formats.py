"""Files that earlier releases wrote. Add to them for a new format; never write them anew."""

import json
import shutil
from pathlib import Path

import pytest
from support import DATA

RUN = "day", "--rounds", 12, "--jitter", 2, "--set", "to_coordinator.delay=1", "--json"


@pytest.fixture(autouse=True)
def stored(in_empty_folder):
    shutil.copytree(DATA / "stored" / "format-1", ".", dirs_exist_ok=True)


def test_a_scenario_and_its_plan(cli):
    status, out, _ = cli("check", "day", "plan.json", "--json")
    stored = json.loads(Path("plan.json").read_text())
    assert (status, json.loads(out)["total_cost"]) == (0, pytest.approx(stored["total_cost"]))


def test_a_state_file_from_mid_run(cli):
    flags = "--state", "run.state", "--bind", "tcp://127.0.0.1:0", "--processes", 1
    status, out, err = cli("coordinator", *RUN, *flags)
    assert (status, "resuming from round 5" in err) == (0, True)
    trucks = json.loads(out)["trucks"]
    for trip in (trip for day in trucks for trip in day["trips"]):
        del trip["loads"]  # newer than the stored plan
    assert all(day.pop("breaks") == [] for day in trucks)
    assert trucks == json.loads(Path("plan.json").read_text())["trucks"]


def test_a_studys_results(cli):
    status, _, err = cli("study", "study.toml", "--out", "study")
    assert (status, "2 of 2 runs are done" in err) == (0, True)
    assert len(Path("study/results.csv").read_text().splitlines()) == 3


def test_a_state_file_of_format_2_from_between_two_events(cli):
    shutil.copytree(DATA / "stored" / "format-2-state", ".", dirs_exist_ok=True)
    run = *RUN, "--trucks", 2, "--law", "laws.py:damped", "--param", "gain=0.7"
    run += "--events", "events.csv"
    flags = "--state", "run.state", "--bind", "tcp://127.0.0.1:0", "--processes", 1
    status, out, err = cli("coordinator", *run, *flags)
    assert (status, "resuming from round 6" in err) == (0, True)
    assert out == cli("run", *run, "--simulate")[1]
