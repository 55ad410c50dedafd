"""The steps of planning a running day."""

import pytest
from support import simple_scenario

import tara
from tara import Event, Order, TruckType, replanning
from tara.coordinator.day.machine import RunningDay
from tara.planning.stages import first_plan, mended, with_far_trucks


def test_far_trucks_are_asked_after_the_first_plan_for_an_order_left_late(monkeypatch):
    monkeypatch.setattr(replanning, "MANY_TRUCKS", 1)
    monkeypatch.setattr(replanning, "trucks_near", lambda day, orders: {"T-1"})
    orders = [Order("A", "X", 30, 9, 9, truck="T-1"), Order("B", "X", 30, 18, 18, truck="T-2")]
    scenario = simple_scenario(orders, trucks=[TruckType(count=2)])
    day = RunningDay(scenario).following(tara.run(scenario, simulate=True).plan)
    rush = Event("order", at=1, order="R", location="X", pallets=30, earliest=9, latest=9)

    first = first_plan(day.after(rush))
    assert "R" in first.workdays["T-1"].loaded
    assert abs(first.errors["R"]) > 0.5

    second = with_far_trucks(first)
    assert "R" in second.workdays["T-2"].loaded
    assert second.errors["R"] == pytest.approx(0, abs=1e-6)
    assert not second.unsettled
    assert mended(day.after(rush)).plan == second.plan
