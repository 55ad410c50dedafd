"""How the agent of an order with several windows chooses, wherever it runs."""

from dataclasses import replace
from pathlib import Path

import pytest
from rough_network import World, crashes
from support import simple_scenario, stops_of

import tara
from tara import Order, Rules, TruckType
from tara.agents.laws import dynamic
from tara.agents.machine import Host
from tara.api.runs import configure
from tara.coordinator.assignment.dispatch import RULES, dispatch
from tara.protocol.messages import VERSION
from tara.protocol.window import Window, pack_windows, unpack_windows

SLOTS = [(8, 8.25), (12, 12.25), (16, 16.25)]


def one_at_a_time(windows="soft", **order):
    """Three orders and one truck, which can serve only one of them in each window."""
    orders = [Order(name, "X", 30, windows=SLOTS, **order) for name in "ABC"]
    return simple_scenario(orders, trucks=[TruckType(count=1)], rules=Rules(windows, "start"))


def slots_of(plan):
    return sorted(int(stop.start + 0.01) for stop in stops_of(plan).values())


@pytest.mark.parametrize("windows", ["soft", "hard"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"law": "static"}, {"law": "yielding"}, {"delay": 3, "predict": True}, {"loss": 0.3}],
    ids=str,
)
def test_orders_that_want_one_truck_spread_over_their_windows(windows, settings):
    result = tara.run(one_at_a_time(windows), simulate=True, **settings)
    assert (result.verdict, slots_of(result.plan)) == ("converged", [8, 12, 16])


@pytest.mark.parametrize("windows", ["soft", "hard"])
@pytest.mark.parametrize("rule", RULES)
def test_so_they_do_under_a_dispatch_rule(windows, rule):
    plan = dispatch(one_at_a_time(windows), rule)
    assert (plan.msd, slots_of(plan)) == (0, [8, 12, 16])


def test_an_order_that_may_be_skipped_tries_its_later_windows_first():
    plan = tara.run(one_at_a_time("hard", skip_cost=500), simulate=True).plan
    assert not plan.unserved


def test_a_law_sees_the_window_aimed_at_among_them_all():
    seen = []

    def law(feedback):
        seen.append((feedback.windows.index(feedback.window), feedback.windows))
        return dynamic(feedback)

    day = simple_scenario([Order("A", "X", 30, windows=[(4, 5), (14, 14)])])
    assert tara.run(day, law=law, simulate=True).verdict == "converged"
    assert [aim for aim, _ in seen] == [0] * 3 + [1] * (len(seen) - 3)
    assert {windows for _, windows in seen} == {(Window(4, 5), Window(14, 14))}


def test_an_order_that_is_closing_in_keeps_its_window_and_its_trace():
    def arrivals(**window):
        day = simple_scenario([Order("A", "X", 30, **window)])
        return tara.run(day, gain=0.1, full_history=True, simulate=True).history.arrival.tolist()

    assert arrivals(windows=[(9, 9), (15, 16)]) == arrivals(earliest=9, latest=9)


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_survives_crashes_and_an_event_that_changes_only_a_gap(seed):
    day = configure(one_at_a_time(), {"rounds": 60, "patience": 1e4})
    windows = [SLOTS[0], (13, 13.25), SLOTS[2]]
    events = [tara.Event("order", round=9, order=name, windows=windows) for name in "ABC"]
    calm = World(day, hosts=1, events=events)
    whole = calm.run()
    assert calm.coordinator.rounds.best.msd < 1e-6
    rough = World(day, seed, loss=0.1, lag=0.3, state=Path(f"state{seed}"), events=events)
    rough.wanted = 1
    assert rough.run(crashes) == whole


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_host_serves_until_an_order_has_several_windows(version):
    class OlderHost(Host):
        def receive(self, message, now):
            return super().receive(replace(message, version=VERSION), now)

        def poll(self, now):
            return [replace(message, version=version) for message in super().poll(now)]

    day = configure("paper-24", {})
    events = [tara.Event("order", round=6, order="O001", windows=SLOTS)]
    mixed = World(day, hosts=1, events=events)
    old = mixed.add_host(OlderHost)
    with pytest.raises(tara.RunError, match="3 is needed for an order with several windows"):
        mixed.run()
    del mixed.hosts[old]
    assert mixed.run() == World(day, events=events).run()
    assert mixed.coordinator.stats[old].answers >= 4


@pytest.mark.parametrize(
    "packed",
    [b"short", pack_windows([Window(9, 8)]), pack_windows([Window(8, float("inf"))])],
    ids=["short", "reversed", "endless"],
)
def test_windows_that_are_not_sound_are_no_deal(packed):
    with pytest.raises(ValueError, match="window"):
        unpack_windows(packed)
