"""Both state machines together, on a made-up network: no sockets and no sleeps."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rough_network import World, crashes
from support import random_scenario

import tara
from tara.agents.machine import Host
from tara.api.runs import configure
from tara.coordinator.machine import Coordinator, Phase
from tara.protocol.codec import BadFrame, OtherVersion, encode
from tara.protocol.messages import Arrivals, Completions, Finish, Hello


def scenario_for(seed, **more):
    return configure(
        random_scenario(seed), {"rounds": 12, "stop_early": False, "patience": 1e4} | more
    )


LINKS = {"jitter": 3, "loss": 0.2, "to_coordinator": {"jitter": 2, "duplicate": 0.3}}


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from([{}, {"law": "attentive"}, LINKS, LINKS | {"predict": True}]),
)
def test_no_fault_changes_the_trace(seed, more):
    scenario, state = scenario_for(seed, **more), Path("state")
    state.unlink(missing_ok=True)
    rough = World(scenario, seed, hosts=3, loss=0.2, lag=2.0, state=state)
    rough.wanted = 1
    assert rough.run(crashes) == World(scenario, hosts=1).run()


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_replayed_and_misdirected_messages_change_nothing(seed):
    def replay(world):
        identity, to_host, message = world.rng.choice(world.sent)
        if isinstance(message, Arrivals | Completions) and world.rng.random() < 0.5:
            key = world.rng.choice(["run", "deal", "orders"])
            wrong = {"run": "other", "deal": message.deal + 7, "orders": message.orders + 1000}[key]
            values = "arrival" if isinstance(message, Arrivals) else "completion"
            message = replace(message, **{key: wrong, values: getattr(message, values) + 1})
        world.deliver(identity, to_host, encode(message))

    scenario = scenario_for(seed)
    assert World(scenario, seed, lag=0.3).run(replay) == World(scenario, hosts=1).run()


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([None, 50]))
def test_no_well_typed_message_crashes_either_side(seed, period):
    world = World(scenario_for(seed, period=period), seed)
    for _ in range(14):
        world.step()
        identity, to_host, message = world.rng.choice(world.sent)
        name = world.rng.choice([item.name for item in fields(message) if item.name != "version"])
        value = getattr(message, name)
        if isinstance(value, np.ndarray):
            value = world.rng.choice([value * 0, value * 0 + 2**31, value[::-1]])
        elif type(value) in (int, float):
            value = world.rng.choice([0, 1, 2**63] + [-1e308, 1e308] * (type(value) is float))
        message = replace(message, **{name: value})
        if world.rng.random() < 0.2:
            columns = {f.name: getattr(message, f.name) for f in fields(message)}
            message = replace(
                message,
                **{k: v[:0] for k, v in columns.items() if isinstance(v, np.ndarray | list)},
            )
        world.deliver(identity, world.rng.choice([to_host, to_host, not to_host]), encode(message))
    assert np.isfinite(world.coordinator.rounds.recorder.history().msd).all()


def test_an_answer_for_another_hosts_orders_is_dropped_and_counted():
    world = World(configure("paper-24", {}))
    world.until_round(1)
    first, second = world.hosts
    news = {i: m for i, _, m in world.sent if isinstance(m, Completions)}
    world.frozen[first] = 1e9
    world.until_round(2)
    orders = news[second].orders
    claim = Arrivals(
        world.coordinator.run,
        news[first].deal,
        2,
        0.0,
        orders,
        orders * 0.0,
        orders * 0.0,
        orders * 0,
    )
    world.coordinator.receive(first, claim, world.now)
    world.coordinator.reject(first, BadFrame("not finite"))
    world.coordinator.reject(b"stranger", BadFrame("malformed"))
    assert world.coordinator.stats[first].dropped == {"not its orders": 1, "not finite": 1}
    assert world.coordinator.strays == {"malformed": 1}
    assert world.run() == World(world.scenario).run()
    assert world.coordinator.stats[first].lost == 1


def test_running_free_a_lost_host_stalls_nobody_and_its_orders_move():
    world = World(configure("paper-24", {"period": 100, "rounds": 80}))
    world.until_round(2)
    lost, since = next(iter(world.hosts)), world.now
    del world.hosts[lost]
    world.until_round(12)
    assert world.now - since == pytest.approx(1.0, abs=0.06)
    assert world.coordinator.rounds.recorder.history().fresh[-1] == 0.5
    world.run()
    assert world.coordinator.rounds.verdict == "converged"


def test_running_free_with_no_host_left_is_a_failure():
    world = World(configure("paper-24", {"period": 100, "patience": 30}), hosts=1)
    world.until_round(2)
    world.hosts.clear()
    while world.coordinator.phase is not Phase.DONE:
        world.step()
    assert "none is left" in world.coordinator.error


def test_whoever_waits_gives_up_and_says_for_what():
    world = World(configure("paper-24", {"patience": 5}), hosts=1)
    world.coordinator = Coordinator(world.coordinator.rounds, "r", 0.0, hosts=2)
    with pytest.raises(tara.RunError, match=r"5 s of waiting for hosts \(1 of 2"):
        world.run()
    with pytest.raises(tara.RunError, match="7 s without a word"):
        Host("h", 0.0, patience=7).poll(8.0)


def test_another_version_is_refused_on_both_sides():
    coordinator = World(scenario_for(1)).coordinator
    coordinator.reject(b"h" * 16, OtherVersion(9))
    [(_, refusal, _)] = coordinator.poll(0.0)
    assert isinstance(refusal, Finish)
    assert "version 9" in refusal.error
    with pytest.raises(tara.RunError, match="speaks protocol version 9"):
        Host("h", 0.0, patience=1).reject(OtherVersion(9), 0.0)


def test_a_host_never_loads_a_law_named_on_the_wire():
    world = World(scenario_for(1, law="os:system"))
    with pytest.raises(tara.RunError, match="same --law"):
        world.run()


def test_a_flood_of_hellos_is_bounded():
    coordinator = World(scenario_for(1)).coordinator
    for number in range(1500):
        coordinator.receive(b"%016d" % number, Hello("x", 1, 0), 0.0)
    assert (len(coordinator.members), coordinator.strays["not admitted"]) == (1000, 500)
