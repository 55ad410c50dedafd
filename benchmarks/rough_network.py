"""A coordinator and its hosts on a made-up network that loses, doubles, delays and crashes.

There are no sockets and no sleeps, but every message passes the codec. The tests use it too.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Sequence
from pathlib import Path

import tara
from tara.agents.laws import LAWS
from tara.agents.machine import Host
from tara.coordinator.disturbances import Script
from tara.coordinator.machine import Coordinator, Phase
from tara.coordinator.members import Admission
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.rounds import Played, Rounds
from tara.files.runs.state import StateFile
from tara.protocol.codec import decode, encode
from tara.protocol.messages import Message

STEP_SECONDS = 0.05


def attentive(feedback: tara.Feedback, kp: float = 0.5) -> float:
    """A law in which all that an agent is told, or keeps, shows in the trace."""
    state, error = feedback.state, feedback.window.error(feedback.completion)
    state["calls"] = state.get("calls", 0) + 1
    state[f"error {state['calls'] % 3}"] = error  # a name that would differ for a float
    change = kp * feedback.gain * error / (1 + feedback.age) + 0.1 * (error - feedback.memory)
    feedback.memory = error
    run = feedback.orders + feedback.first_round + feedback.last_round
    change += 1e-3 * (math.tanh(feedback.score) + feedback.echoed + feedback.random.gauss() + run)
    feedback.finished = feedback.round > 6 and feedback.random.random() < 0.8
    return change + 0.01 * (feedback.waited + feedback.round % 2 + [*state.values()][-1])


class World:
    def __init__(
        self,
        scenario: tara.Scenario,
        seed: int = 0,
        *,
        hosts: int = 2,
        loss: float = 0.0,
        lag: float = 0.0,
        state: Path | None = None,
        events: Sequence[tara.Event] = (),
    ) -> None:
        self.scenario, self.script = scenario, Script(scenario, events)
        self.loss, self.lag, self.state, self.wanted = loss, lag, state, hosts
        self.rng, self.count = random.Random(seed), itertools.count()
        self.now = 0.0
        self.hosts: dict[bytes, Host] = {}
        self.frozen: dict[bytes, float] = {}  # until when
        self.deaf: set[bytes] = set()  # to broadcasts
        self.sent: list[tuple[bytes, bool, Message]] = []
        self.trace: dict[int, tuple] = {}
        self._wire: list[tuple] = []
        self.start_coordinator()
        for _ in range(hosts):
            self.add_host()

    def start_coordinator(self) -> None:
        rounds = Rounds(Problem(self.scenario), compile=False, script=self.script)
        stats: dict = {}
        if self.state:
            file = StateFile(self.state, rounds, Admission(), stats)
            file.restore()
            rounds.observers.append(lambda _: self._maybe_save(file))
        rounds.observers.append(self._observe)
        run = f"run{next(self.count)}"
        self.coordinator = Coordinator(rounds, run, self.now, hosts=self.wanted, stats=stats)

    def add_host(self, kind: type[Host] = Host) -> bytes:
        identity, laws = b"%016d" % next(self.count), LAWS | {"attentive": attentive}
        self.hosts[identity] = kind(identity.decode(), self.now, patience=1e6, laws=laws)
        return identity

    def post(self, identity: bytes, to_host: bool, message: Message) -> None:
        self.sent.append((identity, to_host, message))
        for _ in range(1 + (self.rng.random() < self.loss)):
            if self.rng.random() >= self.loss:
                due = self.now + self.lag * self.rng.random() ** 4
                entry = due, next(self.count), identity, to_host, encode(message)
                heapq.heappush(self._wire, entry)

    def deliver(self, identity: bytes, to_host: bool, frame: bytes) -> None:
        if not to_host:
            self.coordinator.receive(identity, decode(frame), self.now)
        elif (host := self.hosts.get(identity)) and not host.done and self._is_awake(identity):
            for agent in host.receive(decode(frame), self.now).awake:
                agent.act()
            for reply in [host.leave()] if host.done else host.poll(self.now):
                self.post(identity, False, reply)

    def step(self) -> None:
        self.now += STEP_SECONDS
        for identity, host in self.hosts.items():
            for message in host.poll(self.now) if self._is_awake(identity) else ():
                self.post(identity, False, message)
        for identity, message, broadcast in self.coordinator.poll(self.now):
            if not (broadcast and identity in self.deaf):
                self.post(identity, True, message)
        while self._wire and self._wire[0][0] <= self.now:
            self.deliver(*heapq.heappop(self._wire)[2:])

    def run(self, meddle: Callable[["World"], None] = lambda world: None) -> dict[int, tuple]:
        """Gives the trace: all that each round was, and at 0 how the run ended."""
        while self.coordinator.phase is not Phase.DONE:
            if self.now > 5000:
                raise TimeoutError(f"{self.coordinator} makes no progress")
            self.step()
            if self.coordinator.phase is Phase.RUNNING:
                meddle(self)
        if self.coordinator.error:
            raise tara.RunError(self.coordinator.error)
        rounds = self.coordinator.rounds
        history = rounds.recorder.history()
        ending = rounds.verdict, rounds.best_round, rounds.best_arrival.tolist()
        kept = history.msd.tolist(), history.arrival.tobytes(), rounds.disturbances()
        return self.trace | {0: (*ending, *kept)}

    def until_round(self, round: int) -> None:
        while self.coordinator.rounds.round < round:
            self.step()

    def _is_awake(self, identity: bytes) -> bool:
        return self.frozen.get(identity, 0) <= self.now

    def _maybe_save(self, file: StateFile) -> None:
        """By the seed, and not by the wall's clock as in a real run."""
        if self.rng.random() < 0.3:
            file.write()

    def _observe(self, played: Played) -> None:
        rounds = played.rounds
        times = rounds.exchange.in_use.tolist(), played.schedule.completion.tolist()
        line = rounds.problem.names, *times, played.staleness
        if self.trace.setdefault(rounds.round, line) != line:
            raise AssertionError(f"round {rounds.round} went otherwise when it was played again")


def crashes(world: World) -> None:
    """At times a host dies, freezes, joins, leaves or goes deaf, or the coordinator restarts."""
    draw, victim = world.rng.random(), world.rng.choice(list(world.hosts))
    if draw < 0.004:
        del world.hosts[victim]
        world.add_host()
    elif draw < 0.008:
        world.frozen[victim] = world.now + world.rng.uniform(0, 8)
    elif draw < 0.012 and len(world.hosts) < 5:
        world.add_host()
    elif draw < 0.016 and len(world.hosts) > 1:
        world.post(victim, False, world.hosts.pop(victim).leave())
    elif draw < 0.019:
        world.deaf.add(victim)
    elif draw < 0.025:
        world.start_coordinator()
