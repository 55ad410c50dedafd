"""One asyncio task per order."""

import asyncio
from collections.abc import Iterable

from tara.agents.agent import OrderAgent
from tara.protocol.errors import RunError


class AgentTasks:
    """Each agent lives in a task that waits on a future of its own, acts, and waits again."""

    def __init__(self) -> None:
        self._tasks: list[asyncio.Task[None]] = []
        self._bells: dict[OrderAgent, asyncio.Future[None]] = {}
        self._failure: RunError | None = None

    async def replace(self, agents: Iterable[OrderAgent]) -> None:
        """Ends the present tasks, and starts one for each of `agents`."""
        for task in self._tasks:
            task.cancel()
        self._bells = {}
        self._tasks = [
            asyncio.create_task(self._live(agent), name=f"order {agent.order}") for agent in agents
        ]
        await asyncio.sleep(0)

    async def wake(self, agents: Iterable[OrderAgent]) -> None:
        """Returns when all of them have acted."""
        bells = self._bells
        for agent in agents:
            bells[agent].set_result(None)
        # The loop runs callbacks in order, so every task just woken has its turn before ours.
        await asyncio.sleep(0)
        if self._failure:
            raise self._failure

    async def _live(self, agent: OrderAgent) -> None:
        bells, new_bell = self._bells, asyncio.get_running_loop().create_future
        try:
            while True:
                bell = bells[agent] = new_bell()
                await bell
                agent.act()
        except RunError as error:
            self._failure = self._failure or error
