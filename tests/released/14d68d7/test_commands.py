import json
import re
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "stored"
OUTPUTS = json.loads((STORED / "outputs.json").read_text())
FLAGS = json.loads((STORED / "flags.json").read_text())


@pytest.mark.parametrize("line", OUTPUTS)
def test_a_command_gives_what_it_gave(command, assert_holds, line):
    done, released = command(line), OUTPUTS[line]
    assert done.returncode == released["status"], done.stderr
    if "json" in released:
        assert_holds(json.loads(done.stdout), released["json"])
    if "keys" in released:  # of a plan that is free to change
        assert json.loads(done.stdout).keys() >= set(released["keys"])


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags(command, name):
    assert set(FLAGS[name]) <= set(re.findall(r"--[a-z-]+", command(f"{name} --help").stdout))


def test_out_writes_what_it_wrote(command, stored, assert_holds):
    assert command("run day --out out").returncode == 0
    released = stored("morning/run.json")
    assert stored("out/run.json").keys() >= released.keys()
    assert_holds(stored("out/run.json")["settings"], released["settings"])


def test_a_seed_generates_the_same_events(command):
    assert command("generate again --orders 8 --events 6 --seed 3").returncode == 0
    assert Path("again/events.csv").read_text() == Path("generated-events.csv").read_text()
