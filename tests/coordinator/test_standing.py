"""Standing coordinators that share one host, and are handed new problems."""

import math
from dataclasses import replace

import pytest

import tara
from tara.agents.laws import LAWS
from tara.agents.machine import Host
from tara.agents.tasks import AgentTasks
from tara.api.runs import configure
from tara.coordinator.machine import Coordinator, Phase
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.rounds import Rounds
from tara.protocol.codec import decode, encode
from tara.protocol.messages import Deal, Hello, Roster

HOST = b"h" * 16


class Pool:
    def __init__(self):
        self.now, self.runs, self.deals, self.tasks = 0.0, {}, [], AgentTasks()
        self.host = Host("h", 0.0, patience=5, laws=LAWS | {"failing": lambda _: 1 / 0})

    def open(self, run, source, **settings):
        rounds = Rounds(Problem(configure(source, settings)), compile=False)
        self.runs[run] = Coordinator(rounds, run, self.now, standing=True)
        return self.runs[run]

    def change(self, run, orders, arrivals=None):
        rounds = self.runs[run].rounds
        problem = Problem(replace(rounds.problem.scenario, orders=orders))
        self.runs[run].change(rounds.prepare(problem), self.now, arrivals)

    async def play(self, seconds=3):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            await self._collect()
            for coordinator in self._awake():
                for _, message, _ in coordinator.poll(self.now):
                    await self._send(message)

    def _awake(self):
        return [one for one in self.runs.values() if one.phase not in (Phase.IDLE, Phase.DONE)]

    async def _send(self, message):
        self.deals += [message] * isinstance(message, Deal)
        await self.tasks.deliver(self.host, decode(encode(message)), self.now)
        await self._collect()

    async def _collect(self):
        for message in self.host.poll(self.now):
            is_hello = isinstance(message, Hello)
            for coordinator in self._awake() if is_hello else [self.runs[message.run]]:
                coordinator.receive(HOST, message, self.now)
            if is_hello:
                await self._send(Roster(message.beat, list(self.runs), 0, 3.0))


@pytest.fixture
async def pool():
    yield (made := Pool())
    await made.tasks.end_all()


async def test_one_host_serves_runs_side_by_side_as_each_would_go_alone(pool):
    days = {"a": ("paper-24", {}), "b": ("paper-31", {"law": "static", "delay": 1})}
    for run, (source, settings) in days.items():
        pool.open(run, source, **settings)
    await pool.play(6)
    for run, (source, settings) in days.items():
        alone, shared = tara.run(source, simulate=True, **settings), pool.runs[run]
        assert shared.rounds.recorder.history().msd.tolist() == alone.history.msd.tolist()
        assert (shared.phase, shared.deadline) == (Phase.IDLE, math.inf)


@pytest.mark.parametrize("period", [None, 100])
async def test_a_change_wakes_it_and_only_the_difference_is_sent(pool, period):
    coordinator = pool.open("a", "paper-24", period=period)
    await pool.play(20)
    rounds, orders = coordinator.rounds, coordinator.rounds.problem.scenario.orders
    settled_at, pool.deals = rounds.round, []
    pool.change("a", [replace(orders[0], name="new"), *orders[1:]], {"new": 3.5})
    await pool.play()
    assert [(d.names, d.arrival.tolist(), d.ended.tolist()) for d in pool.deals] == [
        (["new"], [3.5], [0])
    ]
    assert (coordinator.phase, rounds.verdict, rounds.since) == (
        Phase.IDLE,
        "converged",
        settled_at + 1,
    )
    assert len(rounds.recorder.history().msd) == rounds.round - settled_at
    assert coordinator.stats[HOST].lost == 0


async def test_changes_may_come_at_any_time_and_leave_no_orders(pool):
    coordinator = pool.open("a", "paper-24")
    orders = coordinator.rounds.problem.scenario.orders
    for kept in (orders[:5], (), orders[::-1], (), orders[3:9]):
        pool.change("a", kept)
        await pool.play(0.6)
    await pool.play()
    assert coordinator.rounds.verdict == "converged"
    held = {agent.order for agent in pool.host.swarms["a"].agents.values()}
    assert held == {order.name for order in orders[3:9]}


@pytest.mark.parametrize(("law", "words"), [("failing", "ZeroDivision"), ("x.py:y", "same --law")])
async def test_a_failing_or_unknown_law_ends_only_its_own_run(pool, law, words):
    bad, good = pool.open("bad", "paper-24", law=law), pool.open("good", "paper-24")
    await pool.play()
    assert (bad.phase, words in bad.error) == (Phase.DONE, True)
    assert (good.rounds.verdict, pool.host.done) == ("converged", False)


async def test_the_host_forgets_runs_that_end_or_leave_the_roster_and_stays(pool):
    stopped = pool.open("stopped", "paper-24")
    pool.open("deleted", "paper-24")
    await pool.play()
    stopped.stop(pool.now)
    del pool.runs["deleted"]
    await pool.play(10)
    assert (pool.host.swarms, pool.host.done, stopped.phase) == ({}, False, Phase.DONE)
