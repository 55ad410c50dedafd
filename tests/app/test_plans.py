import json
from pathlib import Path

import pytest

import tara


def test_a_stored_plan_is_improved_as_the_swarms_own_would_be(cli):
    cli("run", "paper-31", "--out", "out")
    status, out, _ = cli("improve", "paper-31", "out/plan.json", "--iterations", 500, "--json")
    together = tara.run("paper-31", iterations=500).plan
    assert (status, json.loads(out)["total_cost"]) == (0, together.total_cost)


def test_any_plan_can_be_improved_again_and_saved():
    first = tara.improve("paper-31", tara.compare("paper-31")["LPT"], iterations=300)
    second = tara.improve("paper-31", first.plan, iterations=300, seed=1)
    assert second.plan.total_cost <= first.plan.total_cost < first.swarm_plan.total_cost
    assert second.swarm_plan.total_cost == pytest.approx(first.plan.total_cost)
    tara.save(second, "out")
    assert tara.check("paper-31", "out/plan.json").broken == ()
    assert "Total cost" in Path("out/report.html").read_text()
