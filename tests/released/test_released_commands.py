import json
import re
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "stored"
OUTPUTS = json.loads((STORED / "outputs.json").read_text())
FLAGS = json.loads((STORED / "flags.json").read_text())


@pytest.mark.parametrize("line", [line for line in OUTPUTS if "--iterations" not in line])
def test_a_command_gives_what_it_gave(command, assert_holds, line):
    done = command(line)
    assert done.returncode == OUTPUTS[line]["status"], done.stderr
    if "--json" in line:
        assert_holds(json.loads(done.stdout), OUTPUTS[line]["json"])


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags(command, name):
    assert set(FLAGS[name]) <= set(re.findall(r"--[a-z-]+", command(f"{name} --help").stdout))


def test_out_writes_its_files(command):
    assert command("run small.vrp --out out").returncode == 0
    names = {"plan.json", "run.json", "stops.csv", "report.html", "plan.sol"}
    assert names <= {path.name for path in Path("out").iterdir()}
    assert command("check small.vrp out/plan.sol").returncode == 0


def test_a_seed_generates_the_same_orders(command):
    assert command("generate again --orders 30 --seed 3").returncode == 0
    for name in ("orders.csv", "locations.csv"):
        assert Path("again", name).read_text() == Path("generated", name).read_text()
