"""Events by round: what they do to the agents, what is sent, and what is reported."""

import json
from pathlib import Path

import numpy as np
import pytest
from faults import keeps_its_trace
from rough_network import World
from support import read_trace, simple_scenario

import tara
from tara import Event
from tara.api.runs import configure, make_job
from tara.protocol.messages import Deal

DAY = simple_scenario(
    [
        tara.Order(name, "X", 15, hour, hour)
        for name, hour in zip("ABCD", (8, 11, 14, 17), strict=True)
    ]
)
RUSH = {"order": "R", "location": "X", "pallets": 15, "earliest": 20, "latest": 20}


def run(*events, scenario=DAY, **settings):
    return make_job(scenario, settings, events=events, compile=False).simulate()


@pytest.mark.parametrize("seed", range(25))
def test_no_fault_changes_the_trace_of_a_disturbed_run(seed):
    assert keeps_its_trace(seed)


def test_the_step_response_to_a_new_order_is_that_of_the_law():
    result = run(Event("order", round=30, **RUSH))
    # It misses by its half hour of unloading, and each round leaves 0.4 of that.
    response = (0.5 * 0.4 ** np.arange(7)) ** 2 / 5
    assert result.history.msd[29:] == pytest.approx(response, abs=1e-12)
    [found] = result.disturbances
    assert (found.round, found.events, found.rounds_to_recover) == (30, ("order R",), 6)
    assert (found.peak_msd, found.msd_before) == pytest.approx((0.05, 0), abs=1e-12)
    assert (result.verdict, result.rounds_to_settle) == ("converged", 36)
    assert result.history.orders == tuple("ABCDR")
    assert np.isnan(result.history.arrival[:, 4]).tolist() == [True] * 29 + [False] * 7


def test_the_plan_is_of_the_day_as_the_events_leave_it():
    result = run(Event("cancel", round=20, order="B"), Event("order", round=30, **RUSH), rounds=31)
    assert list(result.scenario.by_name) == list(result.arrivals) == list("ACDR")
    assert result.best_round == 31
    assert tara.check(result.scenario, result.plan).broken == ()
    assert [found.rounds_to_recover for found in result.disturbances] == [0, None]


def test_a_changed_order_keeps_its_agent_and_one_that_comes_back_gets_a_new_one():
    seen = {}

    def counting(feedback):
        feedback.state["calls"] = feedback.state.get("calls", 0) + 1
        seen[feedback.order] = feedback.state["calls"], feedback.window.latest
        return 0.0

    moved = Event("order", round=3, order="A", latest=9)
    back = [Event("cancel", round=4, order="B"), Event("order", round=4, **RUSH | {"order": "B"})]
    run(moved, *back, Event("cancel", round=2, order="C"), law=counting, rounds=6)
    assert seen == {"A": (5, 9), "B": (2, 20), "C": (1, 14), "D": (5, 17)}


def test_only_the_difference_is_sent_and_the_others_stay_on_their_hosts():
    events = [
        Event("cancel", round=3, order="D"),
        Event("order", round=3, **RUSH),
        Event("order", round=5, order="A", latest=9),
        Event("order", round=7, order="B", pallets=10),  # which its agent need not know
    ]
    world = World(DAY, events=events)
    world.until_round(2)
    first, second = (host.swarms[world.coordinator.run].agents for host in world.hosts.values())
    before = {**first, **second}
    world.sent.clear()
    world.run()
    deals = [message for _, _, message in world.sent if isinstance(message, Deal)]
    assert [(deal.names, deal.ended.tolist()) for deal in deals] == [(["R"], [3]), (["A"], [])]
    assert [first[0], first[1], second[2]] == [before[0], before[1], before[2]]


def test_a_day_may_be_empty_or_without_trucks_for_a_while():
    one_truck = DAY.with_trucks(1)
    [truck] = one_truck.fleet
    events = [Event("cancel", round=2, order=name) for name in "ABCD"]
    events += [Event("breakdown", round=4, truck=truck), Event("order", round=5, **RUSH)]
    assert len(run(*events, scenario=one_truck).plan.unserved) == 1
    for more in (
        {},
        {"period": 10, "delay": 25},
        {"to_agents": {"slow_orders": ["A"], "slow_delay": 1}},
    ):
        result = run(
            *events, Event("repair", round=9, truck=truck), scenario=one_truck, predict=True, **more
        )
        assert (result.verdict, result.plan.unserved) == ("converged", ())


def test_running_free_the_swarm_follows_events_through_a_lossy_network():
    events = [
        Event("order", round=n, **RUSH | {"order": f"R{n}", "latest": 21}) for n in range(2, 9)
    ]
    events += [
        Event("cancel", round=5, order="B"),
        Event("order", round=9, order="A", earliest=7, latest=7),
    ]
    world = World(
        configure(DAY, {"period": 100, "predict": True}), loss=0.2, lag=0.3, events=events
    )
    world.run()
    assert world.coordinator.rounds.verdict == "converged"


def test_a_file_of_events_gives_one_trace_however_the_agents_are_hosted(cli):
    Path("events.csv").write_text(
        "round,event,order,location,pallets,earliest,latest\n3,cancel,{},,,,\n"
        "5,order,Rush,{},10,9:00,9:30\n".format(
            *(getattr(tara.load("paper-24").orders[0], key) for key in ("name", "location"))
        )
    )
    flags = "run", "--events", "events.csv", "--jitter", 2, "--predict", "--json", "--trace"
    assert cli(*flags, "simulated", "--simulate")[0] == 0
    status, out, _ = cli(*flags, "live", "--processes", 2)
    assert (status, json.loads(out)["verdict"]) == (0, "converged")
    trace = read_trace("live")
    assert trace == read_trace("simulated")
    assert [len(line["arrival"]) for line in trace[1:5]] == [24, 23, 23, 24]
    assert trace[4]["orders"][-1] == "Rush"


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (Event("cancel", 10.0, order="A"), "takes events by round"),
        (Event("cancel", round=201, order="A"), "past the last round, 200"),
        (Event("cancel", round=150, order="Z"), "unknown order 'Z'"),
        ({"event": "cancel"}, "a list of tara.Event"),
    ],
)
def test_an_event_that_cannot_be_is_refused_before_the_first_round(event, words):
    with pytest.raises(tara.InputError, match=words):
        tara.run(DAY, events=[event], on_round=lambda *_: pytest.fail("a round was played"))
