import json
from pathlib import Path

import pytest
from support import simple_scenario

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


def typed_day(first, second):
    orders = [tara.Order("1", "X", 5, 6, 12, unloading=1), tara.Order("2", "X", 5, 14, 15)]
    van = tara.TruckType("Van", 1, max_hours=7, hour_cost=10)
    Path("stops.csv").write_text(f"truck,order,start\nVan-1,1,{first}\nVan-1,2,{second}\n")
    return tara.check(simple_scenario(orders, trucks=[van]), "stops.csv")


def test_a_typed_start_stands_even_if_it_breaks_a_rule():
    (rule,) = typed_day("06:00", "13:50").broken
    assert rule.startswith("Van-1 works for 10.0")


@pytest.mark.parametrize(("first", "second"), [("", "13:50"), ("", ""), ("13:50", "06:00")])
def test_a_start_that_is_missing_or_left_over_is_chosen_for_the_shortest_day(first, second):
    found = typed_day(first, second)
    assert (found.broken, found.tardiness) == ((), pytest.approx(0, abs=1e-6))


def test_a_typed_start_that_cannot_be_kept_is_named(caplog):
    typed_day("10:00", "10:15")
    assert "2 from 10:15 to 11:00" in caplog.text
