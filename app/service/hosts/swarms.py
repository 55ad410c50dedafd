"""Each day's swarm, as something to await: from the rest of a day to the swarm's plan for it."""

import asyncio
import os
from dataclasses import dataclass, replace
from time import monotonic

from tara.coordinator.assignment.assigner import worth_compiling
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.machine import Coordinator
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import to_plan
from tara.coordinator.model.plan import Plan
from tara.coordinator.rounds import Played, Rounds, Stage
from tara.coordinator.verdict import Verdict
from tara.protocol.errors import RunError
from tara.service import limits
from tara.service.hosts.pool_thread import PoolThread
from tara.service.schemas import HostStatus, SwarmStatus


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`plan` is of the rest of the day."""

    plan: Plan
    status: SwarmStatus


class Swarms:
    """Its methods are for the server's event loop. `_play` and `_release` run in the pool's."""

    def __init__(self, thread: PoolThread) -> None:
        self.rounds = 0  # played by all swarms
        self.pool = thread.pool
        self._thread = thread
        self._coordinators: dict[str, Coordinator] = {}
        self._msd: dict[str, list[float]] = {}

    async def settle(self, name: str, day: RunningDay) -> Outcome:
        """The day's agents carry on from where they were. If this is cancelled, they pause."""
        msd = self._msd[name] = []
        known = self._coordinators.get(name)
        rounds, stage = await asyncio.to_thread(
            _prepare, day, known.rounds if known else None, self.pool.host_timeout
        )
        return await self._thread.submit(self._play(name, day, rounds, stage, msd))

    def release(self, name: str) -> None:
        """Ends the day's agents."""
        self._msd.pop(name, None)
        self._thread.submit(self._release(name))

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def msd_so_far(self, name: str) -> list[float]:
        return list(self._msd.get(name, ()))

    def hosts(self) -> list[HostStatus]:
        # Copies, since the pool's thread goes on changing these tables.
        runs, statuses = list(self.pool.runs.values()), []
        for identity, host in list(self.pool.hosts.items()):
            channels = filter(None, (run.members.get(identity) for run in runs))
            shares = [len(channel.orders) for channel in channels]
            status = HostStatus(
                name=host.stats.name,
                own=identity == self._thread.own_host.identity,
                days=sum(map(bool, shares)),
                orders=sum(shares),
                answers=host.stats.answers,
                round_trip=host.stats.mean_round_trip,
                longest_round_trip=host.stats.max_round_trip,
            )
            statuses.append(status)
        return statuses

    async def _play(
        self, name: str, day: RunningDay, rounds: Rounds, stage: Stage, msd: list[float]
    ) -> Outcome:
        def observe(played: Played) -> None:
            msd.append(played.score.msd)
            self.rounds += 1

        coordinator = self._coordinators.get(name)
        if coordinator is None or coordinator.rounds is not rounds:
            await self._release(name)
            coordinator = self._coordinators[name] = Coordinator(
                rounds,
                os.urandom(6).hex(),
                monotonic(),
                broadcast_port=self.pool.broadcast_port,
                standing=True,
            )
        coordinator.change(stage, monotonic(), day.rest.arrivals)
        rounds.observers[:] = [observe]
        try:
            async with asyncio.timeout(limits.SWARM_SECONDS):
                await self._thread.play(coordinator)
        except TimeoutError:
            if not msd:
                coordinator.error = f"no host answered within {limits.SWARM_SECONDS} s"
        if coordinator.error:
            await self._release(name)
            raise RunError(f"the swarm failed: {coordinator.error}")
        return _outcome(rounds)

    async def _release(self, name: str) -> None:
        if coordinator := self._coordinators.pop(name, None):
            self.pool.remove(coordinator.run)


def _prepare(day: RunningDay, rounds: Rounds | None, host_timeout: float) -> tuple[Rounds, Stage]:
    scenario = day.rest.scenario
    settings = replace(scenario.settings, host_timeout=host_timeout)
    problem = Problem(replace(scenario, settings=settings))
    if rounds is None:
        # What is worth compiling in the morning stays compiled as the day shrinks.
        rounds = Rounds(problem, compile=worth_compiling(problem, settings.rounds) or None)
    return rounds, rounds.prepare(problem)


def _outcome(rounds: Rounds) -> Outcome:
    history, converged = rounds.recorder.history(), rounds.verdict is Verdict.CONVERGED
    played = len(history.msd)
    status = SwarmStatus(
        verdict=(rounds.verdict or Verdict.INTERRUPTED).value,
        rounds=played,
        best_round=rounds.best_round - rounds.since + 1,
        rounds_to_settle=played - rounds.streak + 1 if converged else None,
        msd=history.msd.tolist(),
    )
    plan = to_plan(rounds.problem, rounds.best_schedule())
    return Outcome(plan=plan, status=status)
