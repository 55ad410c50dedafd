import numpy as np
import pytest

from tara import InputError, Link, Settings
from tara.protocol.delay_line import DelayLine
from tara.protocol.links import Departures, delays, name_keys

NAMES = [f"O{k}" for k in range(400)]


def fates(link, names=NAMES, seed="1", rounds=100):
    keys = name_keys(names)
    return np.array([delays(link, Departures(keys, t, t, seed)) for t in range(1, rounds + 1)])


def test_jitter_is_uniform_on_top_of_the_delay():
    values, counts = np.unique(fates(Link(delay=2, jitter=3)), return_counts=True)
    assert values.tolist() == [2, 3, 4, 5]
    assert counts / counts.sum() == pytest.approx([0.25] * 4, abs=0.01)


@pytest.mark.parametrize(
    ("link", "lost_again"), [(Link(loss=0.3), 0.3), (Link(burst_loss=0.3, burst_length=10), 0.93)]
)
def test_loss_is_independent_or_comes_in_bursts(link, lost_again):
    lost = np.isinf(fates(link))
    assert lost.mean() == pytest.approx(0.3, abs=0.02)
    assert lost[1:][lost[:-1]].mean() == pytest.approx(lost_again, abs=0.02)


def test_the_tail_follows_a_power_law():
    drawn = fates(Link(tail=2, tail_shape=1.5))
    for beyond in (2, 10, 40):
        assert (drawn >= beyond).mean() == pytest.approx((1 + beyond / 2) ** -1.5, rel=0.15)


def test_an_outage_loses_just_its_stretch():
    lost = np.isinf(fates(Link(outage_start=5, outage_length=3)))
    assert (np.flatnonzero(lost.any(axis=1)) + 1).tolist() == [5, 6, 7]
    assert lost[4:7].all()


def test_the_same_orders_stay_slow():
    drawn = fates(
        Link(slow_delay=4, slow_share=0.25, slow_orders=["O3", "O4", "O5"]),
        [f"O{k}" for k in range(20_000)],
        rounds=5,
    )
    assert (drawn == drawn[0]).all()
    assert drawn[0, 3:6].tolist() == [4, 4, 4]
    assert (drawn[0] == 4).mean() == pytest.approx(0.25, abs=0.01)


def test_fate_depends_on_seed_and_name_but_not_on_other_orders():
    link = Link(jitter=9, loss=0.2, tail=1, burst_loss=0.1, reorder=0.2)
    assert np.array_equal(fates(link)[:, [7, 3]], fates(link, ["O7", "O3"]))
    assert not np.array_equal(fates(link), fates(link, seed="2"))


def test_a_log_is_replayed_in_sequence_for_all_orders_alike():
    drawn = fates(Link(log=[1.5, None, 30], log_start=1, log_scale=0.5, delay=1), rounds=4)
    assert ([np.inf, 16, 1.75, np.inf] == drawn.T).all()


def test_a_sampled_log_keeps_its_shares():
    drawn = fates(Link(log=[1.5, 1.5, None, 30], replay="sample"))
    values, counts = np.unique(drawn, return_counts=True)
    assert values.tolist() == [1.5, 30, np.inf]
    assert counts / counts.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.01)


def test_milliseconds_may_be_fractional_and_rounds_may_not():
    link = Link(delay=0.25, jitter=0.5)
    assert np.quantile(fates(link), [0, 0.5, 1]) == pytest.approx([0.25, 0.5, 0.75], abs=0.01)
    assert Settings(to_agents=link, period=1).to_agents.delay == 0.25
    for needs_period in (link, Link(log=[3])):
        with pytest.raises(InputError, match="set a period"):
            Settings(to_coordinator=needs_period)


def rounds_heard(link, rounds=60):
    line, one, heard = DelayLine(link, ["A"], "0"), np.zeros(1), []
    for t in range(1, rounds):
        line.put(t, t, np.array([0]), one, one)
        heard += line.take(t)[1].tolist()
    return heard


def test_a_copy_can_stand_in_for_a_lost_message():
    assert set(rounds_heard(Link(loss=0.5, duplicate=1))) > set(rounds_heard(Link(loss=0.5)))


def test_reordering_delivers_older_news_after_newer():
    heard = rounds_heard(Link(reorder=0.4, reorder_delay=3))
    assert heard != sorted(heard)


@pytest.mark.parametrize(
    "bad",
    [
        {"loss": 1.5},
        {"delay": -1},
        {"log": [1, -2]},
        {"log": [None]},
        {"log": 3},
        {"slow_share": 0.5},
    ],
)
def test_bad_values_are_refused(bad):
    with pytest.raises(InputError):
        Link(**bad)
