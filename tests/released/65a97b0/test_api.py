import inspect
import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import tara

SURFACE = json.loads((Path(__file__).parent / "stored" / "surface.json").read_text())


def built_day():
    lunch, windows = tara.Break(0.5, 11, 12.5), [(5, 5.5), (14, 15)]
    return tara.Scenario(
        orders=[
            tara.Order("A", "North", 10, 7.5, 8, weight=2000, truck="Van"),
            tara.Order("B", "Harbour", 4, windows=windows, collect=12, collect_weight=900),
            tara.Order("C", "North", unloading=0.2, collect=6, collect_volume=5, truck="Van"),
            tara.Order("D", "Harbour", 9, 13, 13.5, volume=8, truck="Van"),
            tara.Order("E", "Harbour", 9, 15, 15, truck="Lorry"),
        ],
        travel=tara.Travel(
            ["Depot", "North", "Harbour"], [[0, 0.6, 0.9], [0.6, 0, 1.2], [0.9, 1.2, 0]]
        ),
        depot="Depot",
        trucks=[
            tara.TruckType("Van", 1, 20, max_weight=2500, max_volume=12, breaks=[lunch]),
            tara.TruckType("Lorry", 1, 30, starts=10, max_driving=1.5, rest=0.25, hour_cost=9),
        ],
        site=tara.Site(6, customers_open=9, customers_close=17, setups={"Harbour": 0.2}),
        traffic=tara.Traffic([(6.5, 1.4), (8, 1)]),
    )


def curious(feedback):
    feedback.finished = feedback.round > feedback.first_round + 8
    noise = feedback.random.uniform(-1, 1) * min(feedback.score, 1) / feedback.orders
    drift = (feedback.arrival - feedback.echoed) * len(feedback.windows) / feedback.last_round
    return 0.5 * feedback.window.error(feedback.completion) + noise - drift


def swarm(scenario, **settings):
    result = tara.run(scenario, simulate=True, **{"rounds": 14} | settings)
    plan = asdict(result.plan)
    assert tara.check(result.scenario, result.plan).broken == ()
    return {
        "plan": plan | {"unserved": [entry["order"] for entry in plan["unserved"]]},
        "ending": [result.verdict, result.rounds, result.best_round, result.rounds_to_settle],
        "history": {key: getattr(result.history, key).tolist() for key in ("msd", "total_cost")},
        "arrivals": dict(result.arrivals),
    }


NEW_WINDOWS = tara.Event("order", round=3, order="D", windows=[(5, 6), (16, 17)], collect=2)

PROGRAMS = {
    "built": lambda: swarm(built_day()),
    "hard windows": lambda: swarm(replace(built_day(), rules=tara.Rules("hard", "start"))),
    "own law": lambda: swarm(built_day(), law=curious, delay=1, seed=3, score="cost"),
    "events by round": lambda: swarm(built_day(), events=[NEW_WINDOWS]),
    "probing": lambda: swarm("paper-24", law="probing", trucks=3, rounds=30, seed=2),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_gives_what_it_gave(stored, assert_holds, name):
    assert_holds(PROGRAMS[name](), stored("programs.json")[name])


@pytest.mark.parametrize("name", SURFACE)
def test_a_name_keeps_its_arguments_and_attributes(name):
    first, *others = name.split(".")
    assert first in tara.__all__
    offered, released = getattr(tara, first), SURFACE[name]
    for other in others:
        offered = getattr(offered, other)
    fields = getattr(offered, "__dataclass_fields__", ())
    assert set(released["attributes"]) <= {*dir(offered), *fields}
    if not released["positional"] + released["keywords"]:
        return
    parameters = inspect.signature(offered).parameters
    positional = [key for key, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released["positional"])] == released["positional"]
    assert set(released["keywords"]) <= set(parameters)
    named = (p for p in parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    assert {p.name for p in named if p.default is p.empty} <= set(released["required"])


def test_a_scenario_of_format_3_reads_as_it_did(stored, assert_holds):
    scenario, released = tara.load("day"), stored("programs.json")["loaded"]
    found = {key: list(map(asdict, getattr(scenario, key))) for key in ("orders", "trucks")}
    found |= {key: asdict(getattr(scenario, key)) for key in ("site", "traffic", "penalty")}
    assert_holds(json.loads(json.dumps(found)), released)


def test_a_stored_plan_keeps_its_odds(stored):
    """The draws are free to change, so the odds are held to their sampling error."""
    odds, released = tara.odds("day", "morning/plan.json", 4000), stored("morning/plan.json")
    assert isinstance(odds, tara.Odds)
    assert odds.days == 4000
    for key in "share_on_time", "expected_cost":
        assert getattr(odds, key) == pytest.approx(released["odds"][key], rel=0.02)
    for truck in released["trucks"]:
        assert odds.overtime[truck["truck"]] == pytest.approx(truck["overtime"], abs=0.03)
        for stop in (stop for trip in truck["trips"] for stop in trip["stops"]):
            found = odds.stops[stop["order"]]
            assert found.on_time == pytest.approx(stop["odds"], abs=0.03)
            assert list(found.arrives) == pytest.approx(stop["arrives"], abs=0.15)


def test_a_margins_law_of_ones_own_is_heard():
    heard = []

    def eager(feedback):
        assert isinstance(feedback, tara.MarginFeedback)
        feedback.state["calls"] = feedback.state.get("calls", 0) + 1
        heard.append((feedback.order, feedback.round, feedback.target, feedback.odds))
        return 0.5 * (feedback.delay - feedback.margin)

    scenario = replace(built_day(), traffic=tara.Traffic(leg_spread=0.3))
    result = tara.run(scenario, on_time=0.9, margin_law=eager, passes=2, rounds=8, simulate=True)
    assert heard
    assert all(o in "ABCDE" and target == 0.9 and 0 <= odds <= 1 for o, _, target, odds in heard)
    assert result.margins.hours.ndim == 2
    assert result.odds.expected_cost > 0
    assert tara.check(scenario, result).broken == ()


def test_the_search_keeps_the_rules_of_format_3(stored):
    result = tara.improve("day", "morning/plan.json", iterations=30, workers=1)
    found = tara.check("day", result)
    assert (found.broken, [entry.order for entry in found.unserved]) == ((), ["L"])
    assert found.total_cost == pytest.approx(result.plan.total_cost)
    assert found.total_cost <= stored("morning/plan.json")["total_cost"] + 1e-6
