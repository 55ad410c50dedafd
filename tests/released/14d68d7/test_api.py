import inspect
import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import tara

SURFACE = json.loads((Path(__file__).parent / "stored" / "surface.json").read_text())


def ruled_day():
    """Built with every positional argument, as a user's program may be."""
    cold, notes = ("cold",), (("gate", "2"),)
    reefer = "Reefer", 1, 24, 3, 0.6, 40, 9000, 40, 3, cold, "Depot", "North", 6, 19, 12, 11, "R"
    return tara.Scenario(
        orders=[
            tara.Order("A", "North", 10, 8, 9, False, 0.3, 3000, 12, 6.5, cold, None, None, notes),
            tara.Order("B", "Harbour", 12, 9, 9.5, True, None, 2000, 9, 0, (), "Van", None),
            tara.Order("C", "North", 15, 8.5, 12, False, None, 7000, 30, 7, (), None, 500),
            tara.Order("D", "Harbour", 9, 8, 14, weight=900),
            tara.Order("E", "Harbour", 9, 4, 5),
        ],
        travel=tara.Travel(
            ["Depot", "North", "Harbour"], [[0, 0.6, 0.9], [0.6, 0, 1.2], [0.9, 1.2, 0]]
        ),
        depot="Depot",
        trucks=[tara.TruckType(*reefer), tara.TruckType("Van", 1, 20, max_weight=3500)],
        site=tara.Site(5, 20, 25, 0.25, 50, 1.2, "km", 0.1, 6, 18, 0.5),
        rules=tara.Rules("hard", "start"),
        settings=tara.Settings(rounds=12),
    )


def watchful(feedback, kp=0.5):
    feedback.state["calls"] = feedback.state.get("calls", 0) + 1
    error = feedback.window.error(feedback.completion) + 0.1 * feedback.waited
    return kp * error / (1 + feedback.age) + 0.01 * feedback.state["calls"] / feedback.round


def summary(result):
    plan = asdict(result.plan)
    columns = "msd", "total_cost", "distance", "fresh", "mean_staleness", "max_staleness", "silent"
    return {
        "plan": plan | {"unserved": [entry["order"] for entry in plan["unserved"]]},
        "ending": [result.verdict, result.rounds, result.best_round, result.rounds_to_settle],
        "history": {name: getattr(result.history, name).tolist() for name in columns},
        "arrivals": dict(result.arrivals),
        "disturbances": [asdict(disturbance) for disturbance in result.disturbances],
        "failures": result.failures,
    }


def swarm(scenario, **settings):
    return summary(tara.run(scenario, simulate=True, **{"rounds": 12} | settings))


def critical_gain():
    found = tara.critical_gain("lone-order", delay=2, rounds=200, precision=0.05)
    return [found.stable, found.unstable, float(found), len(found.tried)]


def study():
    values = {"law": watchful, "params": {"kp": [0.3, 0.9]}, "rounds": 8, "start": "zero"}
    results = tara.study(scenario=ruled_day(), workers=1, progress=False, **values)
    assert list(results) == list(results.rows)
    assert results.plot("msd").axes
    columns = "params.kp", "verdict", "best_msd", "unserved", "skipped", "total_cost"
    rows = [{column: row[column] for column in columns} for row in results]
    return {"rows": rows, "msd": [list(msd) for msd in results.msd], "failed": len(results.failed)}


EVENTS_BY_ROUND = [
    tara.Event("delay", round=3, truck="Big", hours=3),
    tara.Event("done", round=5, order="A"),
    tara.Event("order", round=7, order="F", earliest=8, latest=8),
]
LOGGED_LINK = {"log": "latencies.csv", "log_scale": 2}

PROGRAMS = {
    "every rule": lambda: swarm(ruled_day()),
    "soft windows": lambda: swarm(replace(ruled_day(), rules=tara.Rules()), start="zero"),
    "own law": lambda: swarm("day", law=watchful, params={"kp": 0.4}, delay=2, start="zero"),
    "yielding": lambda: swarm("paper-24", law="yielding", trucks=3, rounds=40, stall=10),
    "by order": lambda: swarm("day", gains={"A": 0.2}, arrivals={"A": 12, "G": 9}),
    "taken up": lambda: swarm("day", arrivals=tara.run("day", start="zero", rounds=3)),
    "events by round": lambda: swarm("day", events=EVENTS_BY_ROUND),
    "logged link": lambda: swarm("day", start="zero", period=5, to_agents=tara.Link(**LOGGED_LINK)),
    "critical gain": critical_gain,
    "study": study,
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


def test_improve_starts_from_a_stored_plan(stored):
    result = tara.improve("day", "morning/plan.json", iterations=200, workers=1)
    assert tara.check("day", result).broken == ()
    assert result.plan.total_cost <= stored("morning/plan.json")["total_cost"] + 1e-6
    assert result.search is not None
