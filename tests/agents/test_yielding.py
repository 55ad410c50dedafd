from dataclasses import replace

import numpy as np
import pytest

import tara
from tara.studies.synthetic import synthetic_day


def msd(day, law, **settings):
    return tara.run(day, law=law, simulate=True, **settings).history.msd


def test_with_too_few_trucks_it_ends_far_below_the_papers_law():
    days = [synthetic_day(43, seed, trucks=5) for seed in range(4)]
    ours, papers = (
        np.mean([msd(day, law)[-20:] for day in days]) for law in ("yielding", "dynamic")
    )
    assert ours < 0.3 * papers


@pytest.mark.parametrize("link", [{}, {"delay": 5, "predict": True}])
@pytest.mark.parametrize("name", ["paper-24", "paper-31", "paper-54"])
def test_with_trucks_to_spare_it_is_the_static_law(name, link):
    assert msd(name, "yielding", **link).tolist() == msd(name, "static", **link).tolist()


def test_the_unit_of_time_does_not_matter():
    def in_units(scale):
        rng = np.random.default_rng(1)
        places = [f"P{k}" for k in range(13)]
        hours = scale * rng.uniform(0.2, 0.6, (13, 13)) * (1 - np.eye(13))
        opens = scale * rng.uniform(1, 3, 12)
        orders = [
            tara.Order(f"O{k}", places[k + 1], 5, opens[k], opens[k] + scale * (k % 3))
            for k in range(12)
        ]
        day = tara.Scenario(orders=orders, travel=tara.Travel(places, hours=hours), depot="P0")
        site = tara.Site(opens=0, closes=24, unload_rate=30 / scale)
        return msd(replace(day, site=site), "yielding", trucks=1, rounds=60, tolerance=0)

    assert in_units(1.0)[-1] > 0.01
    assert in_units(0.125) * 64 == pytest.approx(in_units(1.0))
