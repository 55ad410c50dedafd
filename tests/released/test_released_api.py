import asyncio
import inspect
import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import tara

SURFACE = json.loads((Path(__file__).parent / "stored" / "surface.json").read_text())


def small_day(**more):
    """Built with positional arguments, as a user's program may be."""
    return tara.Scenario(
        orders=[
            tara.Order("A", "North", 18, 8, 10),
            tara.Order("B", "Harbour", 12, 9.5, 9.5, True),
            tara.Order("C", "North", 15, 7, 12, False, 0.25),
            tara.Order("D", "Harbour", 9, 6, 7),
            tara.Order("E", "Harbour", 99),
        ],
        travel=tara.Travel(
            ["Depot", "North", "Harbour"], [[0, 0.6, 0.9], [0.6, 0, 1.2], [0.9, 1.2, 0]]
        ),
        depot="Depot",
        trucks=[tara.TruckType("Van", 2, 20, 3, 0.5, 10)],
        site=tara.Site(5, 20, 25, 0.25, 50, 1.2, "km"),
        penalty=tara.Penalty(20, 90),
        settings=tara.Settings("static", 0.5, 1.0, 40, 1e-6, "window", True, False, True),
        **more,
    )


def halfway(feedback):
    feedback.memory += 1
    return 0.5 * feedback.step * feedback.window.error(feedback.completion) / feedback.memory**0.1


PROGRAMS = {
    "plain": lambda: tara.run(small_day()),
    "benchmark": lambda: tara.run(small_day(benchmark=True)),
    "benchmark, undone": lambda: tara.run(replace(small_day(benchmark=True), benchmark=False)),
    "own law": lambda: tara.run(small_day(), law=halfway, simulate=True),
    "links": lambda: tara.run(small_day(), to_agents=tara.Link(1, 2, 0.1), predict=True, seed=4),
    "awaited": lambda: asyncio.run(tara.run_async(tara.load("paper-31"), trucks=7, rounds=20)),
}


def summary(result):
    return {
        "plan": asdict(result.plan),
        "swarm_plan": asdict(result.swarm_plan),
        "ending": [result.verdict, result.rounds, result.best_round, result.rounds_to_settle],
        "msd": result.history.msd.tolist(),
        "check": asdict(tara.check(result.scenario, result.plan)),
    }


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_gives_what_it_gave(stored, assert_holds, name):
    assert_holds(summary(PROGRAMS[name]()), stored("programs.json")[name])


def test_a_searched_program_is_valid_repeatable_and_no_dearer(stored, assert_holds):
    found, again = (summary(tara.run(small_day(benchmark=True), iterations=500)) for _ in range(2))
    released = stored("programs.json")["benchmark, searched"]
    assert found == again
    assert_holds(found, {key: released[key] for key in ("swarm_plan", "ending", "msd")})
    assert found["check"]["broken"] == ()
    assert found["check"]["total_cost"] == pytest.approx(found["plan"]["total_cost"])
    assert len(found["plan"]["unserved"]) <= len(released["plan"]["unserved"])
    assert found["plan"]["total_cost"] <= released["plan"]["total_cost"] + 1e-9


@pytest.mark.parametrize("name", SURFACE)
def test_a_name_keeps_its_arguments_and_attributes(name):
    offered, released = getattr(tara, name), SURFACE[name]
    assert name in tara.__all__
    assert set(released["attributes"]) <= set(dir(offered))
    if not released["positional"] + released["keywords"]:
        return
    parameters = inspect.signature(offered).parameters
    positional = [key for key, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released["positional"])] == released["positional"]
    assert set(released["keywords"]) <= set(parameters)
    variadic = inspect.Parameter.VAR_KEYWORD
    required = {k for k, p in parameters.items() if p.default is p.empty and p.kind is not variadic}
    assert required <= set(released["required"])


def test_saving_plotting_and_errors():
    result = tara.run("mixed-fleet", rounds=3)
    assert {"plan.json", "report.html"} <= {path.name for path in tara.save(result, "out")}
    assert tara.check("mixed-fleet", "out/plan.json").broken == ()
    for name in ("timeline", "route_map", "msd", "arrivals"):
        assert getattr(tara.plots, name)(result).has_data()
    assert list(tara.compare(small_day())) == ["dynamic", "static", "EDD", "EDD-JIT", "SPT", "LPT"]
    with pytest.raises(tara.InputError):
        tara.run("paper-24", gain=-1)
    with pytest.raises(tara.RunError):
        tara.run("paper-24", law=lambda feedback: 1 / 0)
