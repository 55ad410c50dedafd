import asyncio
import sys
from dataclasses import replace

import pytest

from tara import RunError
from tara.agents.agent import OrderAgent
from tara.agents.laws import LAWS
from tara.agents.tasks import AgentTasks
from tara.protocol.messages import ARRIVAL_LIMIT, Welcome
from tara.protocol.window import Window

TERMS = Welcome("r", 1, "dynamic", 0.5, 1.0, False, 0, 3.0)


def agent(law=LAWS["dynamic"], **terms):
    made = OrderAgent("A", Window(10, 12), law, replace(TERMS, **terms))
    made.arrival = 10.0
    return made


@pytest.mark.parametrize(
    ("law", "completion", "arrival"),
    [
        ("static", 8, 11), ("static", 13, 9.5), ("static", 11, 10),
        ("dynamic", 8, 12), ("dynamic", 13, 8.5), ("dynamic", 12 + 1e-10, 10),
    ],
)  # fmt: skip
def test_the_laws(law, completion, arrival):
    one = agent(LAWS[law])
    one.hear(1, completion, 10.0)
    one.act()
    assert one.arrival == arrival


def test_news_that_is_not_newer_is_ignored():
    one = agent()
    assert [one.hear(source, 13.0, 10.0) for source in (3, 3, 2, 4)] == [True, False, False, True]


def test_the_predictor_counts_moves_made_since():
    one = agent(predict=True)
    one.hear(1, 13.0, 12.0)
    one.act()
    assert (one.completion, one.arrival) == (11.0, 10.0)


@pytest.mark.parametrize(("law", "woken"), [("dynamic", False), ("mine.py:law", True)])
def test_only_a_built_in_law_sleeps_until_its_completion_changes(law, woken):
    one = (
        agent(LAWS["dynamic"])
        if law in LAWS
        else OrderAgent("A", Window(10, 12), lambda _: 0, replace(TERMS, law=law))
    )
    one.hear(1, 11.0, 10.0)
    one.act()
    assert one.hear(2, 11.0, 10.0) is woken
    assert one.heard == 2
    assert one.hear(3, 11.5, 10.0)


def test_an_arrival_time_never_overflows():
    one = agent(lambda _: float("-inf"))
    one.act()
    assert one.arrival == -ARRIVAL_LIMIT


@pytest.mark.parametrize("law", [lambda _: float("nan"), lambda _: None, lambda _: 1 / 0, sys.exit])
def test_a_failing_law_names_its_order(law):
    with pytest.raises(RunError, match="order A"):
        agent(law).act()


def test_each_agent_acts_in_a_task_of_its_own():
    seen = []

    async def play():
        agents = [agent(lambda _: seen.append(asyncio.current_task()) or 0.0) for _ in range(5)]
        tasks = AgentTasks()
        await tasks.replace(agents)
        await tasks.wake(agents)
        await tasks.wake(agents[:2])
        await tasks.replace([])

    asyncio.run(play())
    assert len(set(seen)) == 5
    assert seen[5:] == seen[:2]
    assert all(task.done() for task in seen)
