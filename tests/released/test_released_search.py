"""The search may give other plans than it gave, if they are valid, repeatable and no dearer."""

import json
from functools import cache
from pathlib import Path
from statistics import mean

import pytest

import tara

STORED = Path(__file__).parent / "stored"
OUTPUTS = json.loads((STORED / "outputs.json").read_text())
NOT_SEARCHED = "format", "scenario", "rounds", "best_round", "verdict", "swarm"

# Each stored command: its scenario, its seed, and its other settings.
SEARCHES = {
    "run mixed-fleet --iterations 3000 --seed 1 --json": (lambda: "mixed-fleet", 1, {}),
    "run paper-43 --trucks 3 --iterations 3000 --workers 2 --json": (
        lambda: "paper-43",
        0,
        {"trucks": 3, "workers": 2},
    ),
    "run small.vrp --rounding dimacs --iterations 3000 --json": (
        lambda: tara.load(STORED / "small.vrp", rounding="dimacs"),
        0,
        {},
    ),
}

# A stored cost is one seed's luck. Over these seeds, the search that made them averages 2% above.
SEEDS, LUCK = range(4), 0.04


@cache
def searched(line, seed):
    scenario, _, settings = SEARCHES[line]
    return tara.run(scenario(), simulate=True, iterations=3000, seed=seed, **settings)


@pytest.mark.parametrize("line", [line for line in OUTPUTS if "--iterations" in line])
def test_a_searched_plan_is_valid_and_repeatable(command, assert_holds, line):
    done, released = command(line), OUTPUTS[line]["json"]
    assert done.returncode == OUTPUTS[line]["status"], done.stderr
    plan = json.loads(done.stdout)
    assert plan.keys() >= released.keys()
    assert_holds(plan, {key: released[key] for key in NOT_SEARCHED})

    _, seed, _ = SEARCHES[line]
    again = searched(line, seed)
    tara.save(again, "again")
    assert plan["trucks"] == json.loads(Path("again/plan.json").read_text())["trucks"]

    Path("searched.json").write_text(done.stdout)
    found = tara.check(again.scenario, "searched.json")
    assert (found.broken, found.unserved) == ((), ())
    assert found.total_cost == pytest.approx(plan["total_cost"])


def test_the_search_is_no_dearer_on_average():
    ratios = []
    for line in SEARCHES:
        for result in (searched(line, seed) for seed in SEEDS):
            found = tara.check(result.scenario, result.plan)
            assert (found.broken, found.unserved) == ((), ())
            ratios.append(found.total_cost / OUTPUTS[line]["json"]["total_cost"])
    assert mean(ratios) <= 1 + LUCK
