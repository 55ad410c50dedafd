import numpy as np
import pytest

import tara
from tara.api.runs import configure
from tara.studies.annealing import anneal
from tara.studies.reading import study_of
from tara.studies.running.runs import RunKeys


def test_it_finds_the_optimum_of_three_orders_that_want_one_truck_at_once():
    orders = [tara.Order(name, "X", 15, 9, 9) for name in "ABC"]
    travel = tara.Travel(["D", "X"], hours=np.array([[0, 1], [1, 0]]))
    day = configure(tara.Scenario(orders=orders, travel=travel, depot="D"), {"trucks": 1})
    assert anneal(day).msd == pytest.approx(2 * 0.5**2 / 3, rel=1e-3)


def test_one_run_of_it_is_a_level_line_beside_every_law():
    values = {"scenario": "synthetic-10", "trucks": 1, "rounds": 30, "delay": [0, 1]}
    values |= {"method": ["TARA", "annealing"], "law": ["static", "yielding"]}
    study = study_of({}, values)
    assert len(set(map(RunKeys(study, live=False), study.points()))) == 4 + 1
    results = tara.study(**values, workers=1)
    lines = {
        line.get_label(): line.get_ydata() for line in results.plot("best-so-far").axes[0].lines
    }
    assert list(lines) == ["static", "yielding", "annealing"]
    assert lines["static"].tolist() == np.minimum.accumulate(results.msd[0]).tolist()
    assert set(lines["annealing"]) == {results[2]["best_msd"]}
    assert lines["annealing"][0] < lines["yielding"][-1]
