"""One truck carries 1,000 at most. At 08:00 a van is hired, and two orders of 3,000 come in."""

import json
import shutil
from pathlib import Path

import pytest
from support import DATA, stops_of

import tara

STORED = DATA / "stored" / "format-2-day"
QUICK = {"simulate": True, "rounds": 3, "iterations": 20, "workers": 1}


@pytest.fixture(autouse=True)
def stored(in_empty_folder):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def test_a_hired_van_has_the_first_trucks_limits_unless_it_gives_its_own():
    morning = tara.run(".", **QUICK)
    result = tara.replan(".", morning, 8, "events.csv", **QUICK)
    assert result.scenario.fleet["Hired"].limit == result.scenario.fleet["T-1"].limit
    assert {entry.order for entry in result.plan.unserved} == {"HEAVY", "LATER"}
    tara.save(result, "eight")
    larger = tara.Event("truck", 9, truck="Larger", max_weight=3000)
    result = tara.replan(".", "eight/plan.json", 9, [larger], **QUICK)
    assert result.scenario.fleet["Hired"].max_weight == 1000
    assert result.plan.unserved == ()


def test_a_van_that_an_earlier_release_hired_without_them_keeps_its_orders(caplog):
    assert tara.check(".", "plan.json").broken == ()
    tara.save(tara.replan(".", "plan.json", 12.5, "events.csv", **QUICK), "later")
    assert len(json.loads(Path("later/plan.json").read_text())["day"]["events"]) == 3
    late_report = tara.Event("done", 9.5, order="A")  # the day is worked out again from before it
    result = tara.replan(".", "later/plan.json", 13, [late_report], **QUICK)
    assert stops_of(result.plan).keys() == {"A", "HEAVY", "LATER"}
    assert (tara.check(".", result).broken, caplog.text) == ((), "")
