from pathlib import Path

import numpy as np
import pytest
from rough_network import World, crashes

import tara
from tara.agents import probing
from tara.api.runs import configure
from tara.studies.synthetic import synthetic_day

DAYS = [synthetic_day(18, seed, trucks=2) for seed in (1, 2)]
QUICK = {"rounds": 700, "params": {"opening": 50}}


def run(day, law="probing", **settings):
    return tara.run(day, law=law, simulate=True, **settings)


@pytest.mark.parametrize("link", [{}, {"delay": 5}, {"loss": 0.2, "jitter": 1}])
def test_with_too_few_trucks_it_ends_far_below_the_yielding_law(link):
    ours = [run(day, **QUICK, **link) for day in DAYS]
    theirs = sum(run(day, "yielding", predict=True, **link).plan.msd for day in DAYS)
    assert sum(result.plan.msd for result in ours) < 0.6 * theirs
    assert {result.verdict for result in ours} == {"unsettled"}


@pytest.mark.parametrize("link", [{}, {"delay": 5}, {"to_coordinator": {"delay": 2}}])
def test_with_trucks_to_spare_it_is_the_static_law_with_a_predictor(link):
    static = run("paper-31", "static", predict=True, **link).history.msd
    for predict in (False, True):
        assert run("paper-31", predict=predict, **link).history.msd == pytest.approx(static)


def test_a_day_that_is_on_time_stays_so():
    msd = run("paper-24", stop_early=False, **QUICK).history.msd
    assert (len(msd), msd[30:].max() < 1e-12) == (700, True)


def test_by_cost_it_drives_less():
    day = synthetic_day(14, 1, trucks=4)
    assert (
        run(day, score="cost", **QUICK).plan.total_cost < 0.85 * run(day, "dynamic").plan.total_cost
    )


@pytest.mark.parametrize("link", [{}, {"delay": 3}])
def test_after_a_disturbance_the_old_score_is_forgotten(link):
    day = synthetic_day(18, 2, trucks=3)
    events = [tara.Event("breakdown", round=300, truck=next(iter(day.fleet)))]
    ours = run(day, events=events, **QUICK | {"rounds": 1000}, **link)
    assert ours.disturbances[0].msd_before < ours.plan.msd < 0.6 * run(DAYS[1], "yielding").plan.msd


def test_a_small_day_ends_early_at_its_optimum():
    # Both want the one truck at 9:00, and are half an hour apart: each gives a quarter of an hour.
    orders = [tara.Order(name, "X", 15, 9, 9) for name in "AB"]
    travel = tara.Travel(["D", "X"], hours=np.array([[0, 1], [1, 0]]))
    result = run(tara.Scenario(orders=orders, travel=travel, depot="D"), trucks=1)
    assert (result.verdict, result.rounds < 400) == ("stalled", True)
    assert result.plan.msd == pytest.approx(0.25**2, rel=0.02)


def test_it_gets_more_rounds_unless_they_were_chosen():
    def rounds(*changes):
        day = tara.load("lone-order")
        for change in changes:
            day = configure(day, change)
        return day.settings.rounds

    assert rounds({"law": "Probing"}) == tara.Settings(law="probing").rounds == 10_000
    assert rounds({"law": "probing"}, {"law": "static"}) == 200
    assert rounds({"rounds": 200}, {"law": "probing"}) == 200


def test_a_copy_of_its_file_is_a_law_of_ones_own():
    Path("mine.py").write_text(Path(probing.__file__).read_text("utf-8"), "utf-8")
    ours, copied = (run(DAYS[0], law, rounds=80) for law in ("probing", "mine.py:probing"))
    assert ours.history.msd.tolist() == copied.history.msd.tolist()


def test_its_trace_is_the_same_through_crashes():
    settings = {"law": "probing", "rounds": 60, "params": {"opening": 3}, "patience": 1e4}
    day = configure(DAYS[0], settings | {"jitter": 1, "score": "cost", "seed": 7})
    rough = World(day, hosts=3, loss=0.05, lag=0.3, state=Path("state"))
    rough.wanted = 1
    assert rough.run(crashes) == World(day, hosts=1).run()
