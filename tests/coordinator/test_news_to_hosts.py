"""What goes to which host: sleeping agents, large deals, old hosts and stalled broadcasts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rough_network import World, crashes
from support import simple_scenario

import tara
from tara.agents.laws import LAWS
from tara.agents.machine import Host
from tara.api.runs import configure
from tara.coordinator import channel, dealer, machine
from tara.coordinator.machine import Coordinator
from tara.coordinator.members import Admission
from tara.coordinator.needs import Need
from tara.protocol.codec import encode
from tara.protocol.messages import VERSION, Completions, Deal, Finish, Hello, Welcome


class OldHost(Host):
    """Sees only what protocol 1 carries, as the codec leaves out the rest."""

    def receive(self, message, now):
        assert message.version == 1
        return super().receive(replace(message, version=VERSION), now)

    def poll(self, now):
        return [replace(message, version=1) for message in super().poll(now)]


def sent(world, kind):
    return [message for _, _, message in world.sent if isinstance(message, kind)]


@pytest.mark.parametrize("links", [{}, {"jitter": 2, "to_coordinator": {"loss": 0.3}}])
def test_sleeping_agents_are_sent_nothing_and_the_trace_is_the_same(links, monkeypatch):
    monkeypatch.setitem(LAWS, "restless", LAWS["dynamic"])
    day = configure("paper-43", {"rounds": 30, "stop_early": False, "predict": True} | links)
    sleeping, restless = World(day), World(configure(day, {"law": "restless"}))
    assert sleeping.run() == restless.run()
    few, many = (
        sum(len(m.orders) for m in sent(w, Completions)[-10:]) for w in (sleeping, restless)
    )
    assert few < many / 2


def test_a_large_deal_and_its_news_go_in_parts_through_any_fault(monkeypatch):
    day = configure("paper-24", {"law": "attentive", "rounds": 5, "patience": 1e4})
    events = [tara.Event("cancel", round=3, order=day.orders[5].name)]
    whole = World(day, hosts=1, events=events).run()
    for module in (channel, dealer):
        monkeypatch.setattr(module, "BATCH_ORDERS", 5)
        monkeypatch.setattr(module, "DEAL_BYTES", 250)
    for seed in range(4):
        world = World(day, seed, loss=0.1, lag=0.3, state=Path(f"state{seed}"), events=events)
        world.wanted = 1
        assert world.run(crashes) == whole
        assert max(len(message.orders) for message in sent(world, Deal | Completions)) == 5
    free = World(configure(day, {"period": 100, "law": "static", "rounds": 200}), loss=0.1)
    free.run()
    assert free.coordinator.rounds.verdict == "converged"


def test_a_deal_too_large_for_a_frame_goes_to_the_hosts_that_can_take_it_in_parts(monkeypatch):
    monkeypatch.setattr(dealer, "MAX_FRAME_BYTES", 30_000)
    monkeypatch.setattr(dealer, "DEAL_BYTES", 5_000)
    orders = [tara.Order(f"{n}{'é' * 190}", "X", 1, 9, 9) for n in range(200)]
    world = World(configure(simple_scenario(orders), {"rounds": 2}), hosts=1)
    old = world.add_host(OldHost)
    with pytest.raises(tara.RunError, match="version 2 is needed for a deal of over 64 MB"):
        world.run()
    del world.hosts[old]
    world.run()
    assert max(len(encode(deal)) for deal in sent(world, Deal)) < 5_500
    assert (world.coordinator.rounds.exchange.heard == 1).all()


def test_a_host_of_protocol_1_serves_a_disturbed_run_beside_a_new_one():
    day = configure("paper-24", {"jitter": 2, "predict": True})
    events = [
        tara.Event("cancel", round=4, order=day.orders[-1].name),
        tara.Event("order", round=6, order="R", location=day.orders[0].location, pallets=5),
    ]
    mixed = World(day, hosts=1, events=events)
    old = mixed.add_host(OldHost)
    assert mixed.run() == World(day, events=events).run()
    assert mixed.coordinator.stats[old].answers > 5


def test_an_old_host_is_turned_away_when_an_event_brings_a_need(monkeypatch):
    def needs_of(problem):
        return [Need(2, "order R")] if "R" in problem.names else []

    monkeypatch.setattr(machine, "needs_of", needs_of)
    day = configure("paper-24", {})
    events = [tara.Event("order", round=6, order="R", location=day.orders[0].location, pallets=5)]
    mixed = World(day, hosts=1, events=events)
    old = mixed.add_host(OldHost)
    with pytest.raises(tara.RunError, match="version 2 is needed for order R"):
        mixed.run()
    del mixed.hosts[old]
    assert mixed.run() == World(day, events=events).run()
    assert mixed.coordinator.stats[old].answers > 2


def test_the_papers_laws_are_sent_nothing_of_the_score():
    world = World(configure("paper-24", {"score": "cost"}))
    world.run()
    for news in sent(world, Completions):
        assert len(encode(news)) == len(encode(replace(news, version=2)))


def reply_to(hello, admission, present=0):
    rounds = World(configure("paper-24", {"law": "laws.py:pid"})).coordinator.rounds
    coordinator = Coordinator(rounds, "r", 0.0, hosts=9, admission=admission)
    for number in range(present):
        coordinator.receive(b"%016d" % number, Hello("h", 1, 0, {"laws.py:pid": "first"}), 0.0)
    coordinator.receive(b"h" * 16, hello, 0.0)
    return coordinator.poll(0.0)[-1].message, coordinator.members.warnings


@pytest.mark.parametrize(
    ("hello", "admission", "words"),
    [
        (
            Hello("h", 1, 0, version=1),
            Admission(needs=[Need(2, "gains")]),
            "version 2 is needed for gains",
        ),
        (
            Hello("h", 1, 0, version=2),
            Admission(needs=[Need(2, "gains"), Need(3, "a score")]),
            "version 2, and version 3 is needed for a score",
        ),
        (Hello("h", 1, 0, {"laws.py:pid": "other"}), Admission(digest="first"), "differs"),
        (Hello("h", 1, 0, {"laws.py:pid": "other"}), Admission(), "differs"),
        (Hello("h", 1, 0), Admission(most_hosts=1), "ulimit -n"),
    ],
)
def test_a_host_that_does_not_fit_is_told_why_in_its_own_version(hello, admission, words):
    reply, warnings = reply_to(hello, admission, present=1)
    assert (type(reply), reply.version) == (Finish, hello.version)
    assert words in reply.error
    assert words in warnings[0]


def test_a_host_learns_that_a_restarted_coordinator_refuses_it():
    world = World(configure("paper-24", {}), hosts=1)
    world.until_round(2)
    rounds, admission = world.coordinator.rounds, Admission(most_hosts=0)
    world.coordinator = Coordinator(rounds, "again", world.now, admission=admission)
    with pytest.raises(tara.RunError, match="the coordinator reports: host refused"):
        world.run()


def test_a_host_of_protocol_1_has_no_digest_to_differ():
    reply, _ = reply_to(Hello("h", 1, 0, version=1), Admission(digest="ours"))
    assert (type(reply), reply.version) == (Welcome, 1)


@pytest.mark.parametrize("period", [None, 50])
def test_stalled_broadcasts_are_noticed_and_news_takes_the_other_socket(period):
    day = configure("paper-43", {"period": period, "rounds": 60, "trucks": 5})
    world = World(day)
    deaf, hearing = world.hosts
    world.until_round(5)
    world.deaf.add(deaf)
    world.run()
    stats = world.coordinator.stats
    assert (stats[deaf].broadcasts_stalled, stats[hearing].broadcasts_stalled) == (True, False)
    assert ["broadcasts" in warning for warning in world.coordinator.members.warnings] == [True]
    assert (stats[deaf].resent <= 3, stats[deaf].answers >= 53) == (True, True)


@pytest.mark.parametrize("period", [None, 50])
def test_a_host_that_is_only_slow_has_not_stalled(period):
    world = World(configure("paper-43", {"period": period, "rounds": 40, "trucks": 5}), hosts=1)
    world.until_round(5)
    held, deliver = [], world.deliver
    world.deliver = lambda *frame: held.append(frame) if frame[1] else deliver(*frame)
    for _ in range(30):
        world.step()
    world.deliver = deliver
    for frame in reversed(held):  # the direct messages first
        deliver(*frame)
    world.run()
    assert world.coordinator.members.warnings == []


@pytest.mark.parametrize("period", [None, 50])
def test_a_broadcast_lost_while_a_host_reconnects_is_no_stall(period):
    world = World(configure("paper-43", {"period": period, "rounds": 40, "trucks": 5}), hosts=1)
    world.until_round(5)
    world.deaf.update(world.hosts)
    world.until_round(7)
    world.deaf.clear()
    world.run()
    assert world.coordinator.members.warnings == []


def test_running_free_the_agents_of_a_frozen_host_show_as_stale():
    world = World(configure("paper-43", {"period": 100, "trucks": 5}))
    world.until_round(3)
    world.frozen[next(iter(world.hosts))] = np.inf
    world.until_round(25)
    history = world.coordinator.rounds.recorder.history()
    assert (history.silent[-1], history.max_staleness[-1] >= 20) == (21 / 43, True)
