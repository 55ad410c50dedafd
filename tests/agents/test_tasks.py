import asyncio

import pytest

from tara.agents.agent import Control, LawFailed, OrderAgent
from tara.agents.swarm import Work
from tara.agents.tasks import AgentTasks
from tara.protocol.window import Window


def agents(law, count):
    control = Control(run="r", law=law, step=1.0, predict=False, may_sleep=False)
    return [OrderAgent(f"O{number}", (Window(10, 12),), 0.5, control) for number in range(count)]


async def test_each_agent_acts_in_a_task_of_its_own_for_as_long_as_it_lives():
    seen, tasks = [], AgentTasks()
    *first, late = agents(lambda _: seen.append(asyncio.current_task()) or 0.0, 5)
    await tasks.carry_out(Work(started=first))
    await tasks.carry_out(Work(awake=first))
    assert [task.get_name() for task in seen] == [f"order O{number}" for number in range(4)]
    await tasks.carry_out(Work(ended=first[:1], started=[late]))
    await tasks.carry_out(Work(awake=[*first[1:3], late]))
    assert seen[4:6] == seen[1:3]
    assert [task.done() for task in seen] == [True] + [False] * 6
    await tasks.end_all()
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_a_failing_law_is_raised_once_the_others_have_acted():
    swarm, tasks = agents(lambda feedback: 1 / (feedback.order != "O1"), 3), AgentTasks()
    await tasks.carry_out(Work(started=swarm))
    with pytest.raises(LawFailed, match="order O1"):
        await tasks.carry_out(Work(awake=swarm))
    assert [agent.arrival for agent in swarm] == [1, 0, 1]
    await tasks.end_all()


async def test_tasks_that_the_loop_cancels_itself_end_and_act_no_more():
    swarm, tasks = agents(lambda _: 1.0, 2), AgentTasks()
    await tasks.carry_out(Work(started=swarm))
    running = asyncio.all_tasks() - {asyncio.current_task()}
    assert all("order O" in repr(task) for task in running)
    for task in [*running, *running]:
        task.cancel()
    await tasks.carry_out(Work(awake=swarm))
    assert [task.cancelled() for task in running] == [True, True]
    assert [agent.arrival for agent in swarm] == [0, 0]
