"""One asyncio task per order."""

import asyncio

from tara.agents.agent import LawFailed, OrderAgent
from tara.agents.machine import Host
from tara.agents.swarm import Work
from tara.protocol.messages import Message


class AgentTasks:
    """Each agent lives in a task that waits on a future of its own, acts, and waits again."""

    def __init__(self) -> None:
        self._tasks: dict[OrderAgent, asyncio.Task[None]] = {}
        self._wakeups: dict[OrderAgent, asyncio.Future[None]] = {}
        self._failure: LawFailed | None = None

    async def deliver(self, host: Host, message: Message, now: float) -> None:
        """Hands the host a message, and does what follows. Raises LawFailed if that ends it."""
        try:
            await self.carry_out(host.receive(message, now))
        except LawFailed as failure:
            await self.carry_out(host.give_up(failure))

    async def carry_out(self, work: Work) -> None:
        """Returns when the agents have ended, started and acted."""
        if not any(work):
            return
        tasks, wakeups = self._tasks, self._wakeups
        for agent in work.ended:
            tasks.pop(agent).cancel()
            wakeups.pop(agent, None)
        for agent in work.started:
            tasks[agent] = asyncio.create_task(self._live(agent), name=f"order {agent.order}")
        for agent in work.awake:
            wakeups[agent].set_result(None)
        # The loop runs callbacks in order, so every task just woken has its turn before ours.
        await asyncio.sleep(0)
        if failure := self._failure:
            self._failure = None
            raise failure

    async def end_all(self) -> None:
        self._failure = None
        await self.carry_out(Work(ended=list(self._tasks)))

    async def _live(self, agent: OrderAgent) -> None:
        wakeups, new_future = self._wakeups, asyncio.get_running_loop().create_future
        try:
            while True:
                wakeup = wakeups[agent] = new_future()
                await wakeup
                agent.act()
        except LawFailed as failure:
            self._failure = self._failure or failure
