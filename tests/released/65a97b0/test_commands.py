import csv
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
    if "keys" in released:  # some of whose values are free to change
        assert json.loads(done.stdout).keys() >= set(released["keys"])


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags(command, name):
    assert set(FLAGS[name]) <= set(re.findall(r"--[a-z-]+", command(f"{name} --help").stdout))


def test_out_writes_what_it_wrote(command, stored, assert_holds, assert_same_stops):
    def rows(folder):
        return list(csv.DictReader(Path(folder, "stops.csv").read_text("utf-8-sig").splitlines()))

    assert command("run day --out out").returncode == 0
    assert Path("out/report.html").exists()
    plan, released = stored("out/plan.json"), stored("morning/plan.json")
    assert_same_stops(plan, released)
    assert plan.keys() >= released.keys()
    assert plan["odds"].keys() >= released["odds"].keys()
    assert {"breaks", "overtime"} <= plan["trucks"][0].keys()
    assert {"odds", "arrives"} <= plan["trucks"][0]["trips"][0]["stops"][0].keys()
    assert stored("out/run.json").keys() >= stored("morning/run.json").keys()
    assert_holds(stored("out/run.json")["settings"], stored("morning/run.json")["settings"])

    free = {"reason", "odds", "arrives_from", "arrives_to"}
    assert free <= rows("out")[0].keys()
    assert_holds(rows("out"), [{k: row[k] for k in row.keys() - free} for row in rows("morning")])
