"""What a law hears of the whole round, and how the score ends a run."""

import copy
import statistics

import pytest

import tara
from tara.agents.draws import LawRandom
from tara.agents.laws import static

LINKS = {"jitter": 3, "loss": 0.2, "to_coordinator": {"delay": 2}}


def heard(read, day="paper-24", **settings):
    """What `read` gives for each order and round, and the result."""
    found = {}

    def law(feedback):
        found[feedback.order, feedback.round] = read(feedback)
        return static(feedback)

    settings = {"rounds": 12, "trucks": 4, "full_history": True} | settings
    return found, tara.run(day, law=law, simulate=True, **settings)


@pytest.mark.parametrize(("score", "measure"), [("msd", "msd"), ("cost", "total_cost")])
@pytest.mark.parametrize("links", [{}, LINKS | {"predict": True}, LINKS | {"period": 2}])
def test_the_score_and_the_echo_are_of_the_round_that_the_news_is_of(score, measure, links):
    found, result = heard(lambda f: (f.round - f.age, f.score, f.echoed), score=score, **links)
    history = result.history
    assert len(found) > 100
    for (order, _), (source, number, echoed) in found.items():
        assert number == getattr(history, measure)[source - 1]
        assert echoed == history.arrival[source - 1, history.orders.index(order)]


def test_agents_learn_that_the_day_has_changed():
    events = [tara.Event("cancel", round=5, order="O002")]
    found, _ = heard(lambda f: (f.orders, f.first_round, f.last_round), events=events)
    assert (found["O001", 4], found["O001", 5]) == ((24, 1, 12), (23, 5, 12))


def test_random_numbers_follow_from_the_seed_the_order_and_the_round_alone():
    def two(feedback):
        return feedback.random.gauss(), feedback.random.random()

    first, other_seed = heard(two)[0], heard(two, seed=1)[0]
    lossy = heard(two, loss=0.3, events=[tara.Event("cancel", round=2, order="O001")])[0]
    assert 100 < len(lossy) < len(first)
    assert lossy.items() <= first.items()
    assert len({*first.values(), *other_seed.values()}) == 2 * len(first)


def test_draws_are_even_and_can_be_copied():
    draws = LawRandom("seed")
    quartiles = statistics.quantiles(draws.random() for _ in range(4000))
    assert quartiles == pytest.approx([0.25, 0.5, 0.75], abs=0.03)
    assert {draws.randrange(5) for _ in range(100)} == set(range(5))
    assert copy.copy(draws).getrandbits(700) == draws.getrandbits(700) > 2**650


def test_by_cost_the_cheapest_round_is_the_best():
    by_msd, by_cost = (
        tara.run("paper-43", trucks=5, rounds=40, score=score, simulate=True)
        for score in ("msd", "cost")
    )
    assert by_cost.history.msd.tolist() == by_msd.history.msd.tolist()
    assert by_cost.plan.total_cost == pytest.approx(by_cost.history.total_cost.min())
    assert by_cost.plan.total_cost < by_msd.plan.total_cost


def test_a_law_that_hears_the_cost_goes_on_when_all_are_on_time():
    papers, own = (
        tara.run("paper-24", law=law, score="cost", rounds=40, simulate=True)
        for law in ("static", lambda feedback: static(feedback))
    )
    assert (papers.rounds < 20, own.rounds, own.verdict) == (True, 40, "converged")


@pytest.mark.parametrize(
    ("settings", "rounds"),
    [
        ({}, 8),
        ({"stop_early": False}, 12),
        ({"events": [tara.Event("cancel", round=9, order="O002")]}, 10),
    ],
)
def test_a_run_stops_once_every_agent_has_finished(settings, rounds):
    def finish(feedback):
        # The first order finishes before the others do, and then takes it back for a while.
        if feedback.round >= 7 or (feedback.order == "O001") == (feedback.round == 2):
            feedback.finished = True

    result = heard(finish, **settings)[1]
    assert result.rounds == rounds
    assert (result.verdict == "stalled") == (rounds < 12)
