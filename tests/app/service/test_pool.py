"""The pool, its coordinators and real hosts, on a clock of the test's own."""

import random
from collections import Counter

import tara
from tara.agents.machine import Host
from tara.api.runs import configure
from tara.coordinator.machine import Coordinator
from tara.coordinator.members import Admission
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.needs import Need
from tara.coordinator.rounds import Rounds
from tara.protocol.codec import decode, encode
from tara.protocol.messages import Finish, Hello
from tara.service.hosts.pool import Pool

DAYS = "paper-24", "paper-31"
SETTINGS = {"law": "static", "rounds": 12}


class Network:
    def __init__(self, *hosts, loss=0.0):
        self.now, self.sent, self.loss, self.rng = 0.0, Counter(), loss, random.Random(1)
        self.pool = Pool(0.0, host_timeout=3.0)
        self.hosts = {name.encode().ljust(16): Host(name, 0.0, patience=1e9) for name in hosts}

    def start(self, day):
        rounds = Rounds(Problem(configure(day, SETTINGS)), compile=False)
        coordinator = Coordinator(rounds, day, self.now, standing=True)
        self.pool.wake(coordinator, self.now)
        return coordinator

    def run(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            for identity, message, _ in self.pool.poll(self.now):
                self.sent[type(message).__name__] += 1
                if (host := self.hosts.get(identity)) and self.rng.random() >= self.loss:
                    for agent in host.receive(decode(encode(message)), self.now).awake:
                        agent.act()
                    self._hear(identity)
            for identity in self.hosts:
                self._hear(identity)

    def _hear(self, identity):
        for message in self.hosts[identity].poll(self.now):
            if self.rng.random() >= self.loss:
                self.pool.receive(identity, decode(encode(message)), self.now)


def msd(coordinator):
    return coordinator.rounds.recorder.history().msd.tolist()


def msd_alone(day):
    return tara.run(day, simulate=True, **SETTINGS).history.msd.tolist()


def test_each_run_goes_as_it_would_alone_through_losses_a_pause_and_a_dead_host():
    network = Network("north", "south", loss=0.2)
    runs = [network.start(day) for day in DAYS]
    network.run(1)
    assert all(0 < len(msd(run)) < 12 for run in runs)
    network.pool.pause(DAYS[0])
    network.hosts.popitem()
    network.run(10)
    network.pool.wake(runs[0], network.now)
    network.run(30)
    assert list(map(msd, runs)) == list(map(msd_alone, DAYS))
    assert network.pool.hosts_lost == 1


def test_settled_runs_cost_only_the_heartbeat_and_a_removed_one_leaves_its_hosts():
    network = Network("north")
    for day in DAYS:
        network.start(day)
    network.run(5)
    network.sent.clear()
    network.pool.remove(DAYS[0])
    network.run(5)
    assert list(network.sent) == ["Roster"]
    assert [list(host.swarms) for host in network.hosts.values()] == [[DAYS[1]]]


def test_a_fault_in_one_run_spares_the_other():
    network = Network("north")
    broken, sound = map(network.start, DAYS)
    broken.rounds.observers.append(lambda played: 1 / 0)
    network.run(5)
    assert broken.error == "division by zero"
    assert msd(sound) == msd_alone(DAYS[1])


def test_a_host_of_protocol_1_is_told_why_it_cannot_join():
    pool = Pool(0.0, host_timeout=3.0)
    pool.receive(b"o" * 16, Hello(name="old", beat=1, dropped=0, version=1), 0.0)
    ((_, reply, _),) = pool.poll(0.0)
    assert isinstance(reply, Finish) and reply.version == 1 and "needs version 2" in reply.error
    assert not pool.hosts


def test_a_host_of_protocol_2_serves_only_the_runs_that_need_no_more():
    pool, old, own = Pool(0.0, host_timeout=3.0), b"o" * 16, b"s" * 16
    pool.receive(old, Hello(name="old", beat=1, dropped=0, version=2), 0.0)
    replies = {}
    for run, needs in (("plain", []), ("scored", [Need(3, "a score")])):
        assert pool.can_do_without(own)
        rounds = Rounds(Problem(configure(DAYS[0], SETTINGS)), compile=False)
        admission = Admission(needs=needs)
        pool.wake(Coordinator(rounds, run, 0.0, admission=admission, standing=True), 0.0)
        replies[run] = [message for _, message, _ in pool.poll(0.0)]
    assert {message.version for message in replies["plain"] + replies["scored"]} == {2}
    assert "version 3 is needed for a score" in replies["scored"][0].error
    assert (old in pool.runs["plain"].members, pool.can_do_without(own)) == (True, False)
