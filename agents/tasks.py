"""One asyncio task per order."""

import asyncio
import contextvars
from collections.abc import Callable, Generator, Sequence
from typing import Any

from tara.agents.agent import LawFailed, OrderAgent
from tara.agents.machine import Host
from tara.agents.swarm import Work
from tara.protocol.messages import Message


class _Life:
    """What an agent's task awaits: news, then the agent acts, and so on until it is cancelled.

    To the task it is a future (see `asyncio.isfuture`), but one that serves for every round. That
    spares a new future and a callback of the loop for each agent in each round.
    """

    __slots__ = "_agent", "_asyncio_future_blocking", "_loop", "resume"

    resume: Callable[[asyncio.Future[None]], None]  # runs the task until it waits again

    def __init__(self, agent: OrderAgent, loop: asyncio.AbstractEventLoop) -> None:
        self._agent = agent
        self._loop = loop

    def __await__(self) -> Generator[Any, None, None]:
        agent = self._agent
        while True:
            self._asyncio_future_blocking = True
            yield self
            agent.act()

    def add_done_callback(self, resume: Callable[[Any], None], *, context: object) -> None:
        self.resume = resume

    def cancel(self, msg: object = None) -> bool:
        """The task is resumed as if a real future had been cancelled."""
        cancelled, resume = self._loop.create_future(), self.resume
        cancelled.cancel()
        self.resume = _stay_ended
        self._loop.call_soon(resume, cancelled)
        return True


def _stay_ended(_: object) -> None:
    pass


class AgentTasks:
    """Each agent lives in a task of its own, and acts nowhere else."""

    def __init__(self) -> None:
        self._tasks: dict[OrderAgent, asyncio.Task[None]] = {}
        self._lives: dict[OrderAgent, _Life] = {}
        self._context = contextvars.copy_context()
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
        loop = asyncio.get_running_loop()
        for agent in work.ended:
            self._tasks.pop(agent).cancel()
            del self._lives[agent]
        for agent in work.started:
            life = self._lives[agent] = _Life(agent, loop)
            self._tasks[agent] = loop.create_task(
                self._live(life), name=f"order {agent.order}", context=self._context
            )
        # One task cannot run another, but a callback can. It has its turn before our next one.
        loop.call_soon(self._wake, work.awake, context=self._context)
        await asyncio.sleep(0)
        if failure := self._failure:
            self._failure = None
            raise failure

    async def end_all(self) -> None:
        self._failure = None
        await self.carry_out(Work(ended=list(self._tasks)))

    def _wake(self, agents: Sequence[OrderAgent]) -> None:
        lives, news = self._lives, asyncio.get_running_loop().create_future()
        news.set_result(None)
        for agent in agents:
            lives[agent].resume(news)

    async def _live(self, life: _Life) -> None:
        try:
            await life
        except LawFailed as failure:
            self._failure = self._failure or failure
            life.resume = _stay_ended
