"""Asking a server, and keeping what it said."""

import pickle
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from road_support import block_metres

from tara import InputError, RunError
from tara.roads import cache
from tara.roads.kept import Kept
from tara.roads.network import Network
from tara.roads.progress import watched_by
from tara.roads.settings import RoadSettings


def scattered(count, seed=0):
    rng = random.Random(seed)
    return [(round(rng.uniform(47, 47.1), 6), round(rng.uniform(9, 9.05), 6)) for _ in range(count)]


def fetched(router, positions, **settings):
    network = Network(RoadSettings(server=router.url, **settings))
    network.fetch(positions)
    return network


def assert_true_to_the_map(network, positions):
    seconds, metres = network.seconds_and_metres(np.array(positions))
    expected = [[block_metres(origin, target) for target in positions] for origin in positions]
    assert metres.tolist() == expected
    assert seconds == pytest.approx(metres / 10, abs=0.051)


@pytest.mark.parametrize(("limit", "url"), [(100, 9999), (7, 9999), (1, 9999), (100, 400)])
def test_any_limit_gives_the_same_table_and_each_leg_is_asked_once(router, limit, url):
    router.max_table_size, router.max_url = limit, url
    positions, shares = scattered(6 if limit == 1 else 23), []
    with watched_by(lambda share, note: shares.append(share)):
        assert_true_to_the_map(fetched(router, positions), positions)
    assert router.legs_given == len(positions) ** 2
    assert shares == sorted(shares) and 0 == shares[0] <= shares[-1] < 1


def test_a_server_that_hangs_up_on_a_long_url_gets_shorter_ones(router):
    router.mishaps = [lambda: None]
    positions, notes = scattered(101), []
    router.max_table_size = 1000
    with watched_by(lambda share, note: notes.append(note)):
        assert_true_to_the_map(fetched(router, positions), positions)
    assert len(notes) == 5


def test_passing_troubles_are_tried_again(router):
    router.mishaps = [(429, "slow down"), lambda: None]
    assert_true_to_the_map(fetched(router, scattered(3)), scattered(3))


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        ((502, "<html>"), "HTTP status 502"),
        (lambda: time.sleep(0.2), "timed out"),
        ((200, "<html>"), "not as OSRM does"),
        ((404, {"detail": "Not Found"}), "status 404"),
        ((400, {"code": "InvalidQuery", "message": "Malformed"}), "InvalidQuery: Malformed"),
        ((200, {"code": "Ok", "durations": [[0, 1], [1, 0]]}), "no table of times and distances"),
        ((200, {"code": "Ok", "durations": [[0]], "distances": [[0]]}), "no table"),
        ((400, {"code": "TooBig"}), "TooBig"),
    ],
)
def test_a_lasting_failure_names_the_router_and_the_cause(router, mishap, words):
    router.mishaps = [mishap] * 3
    with pytest.raises(RunError, match=f"{router.url}.*{words}"):
        fetched(router, scattered(2), timeout=0.05 if callable(mishap) else 10)


def test_what_is_kept_serves_any_part_of_it_in_any_order(router):
    positions = scattered(12)
    fetched(router, positions)
    router.stop()
    for some in (positions, positions[::-1], positions[3:7]):
        assert_true_to_the_map(fetched(router, some), some)
    with pytest.raises(RunError, match="no answer"):
        fetched(router, scattered(13))


def test_a_new_position_asks_only_for_its_row_and_column(router):
    *old, new, newer = scattered(12)
    network = fetched(router, old)
    network.fetch([old[0], new, new])
    assert router.legs_given == 11**2
    assert_true_to_the_map(fetched(router, [newer, new, *old]), [*old, new, newer])
    assert router.legs_given == 12**2


def test_a_day_keeps_its_legs_when_the_cache_has_newer_ones(router):
    *old, new = scattered(4)
    network = fetched(router, old)
    network.forget_cached()
    router.pace = 0.2
    fetched(router, [*old, new])
    network.fetch([new])
    assert_true_to_the_map(network, old)


def test_threads_may_fetch_at_once(router):
    positions = scattered(9)
    network = fetched(router, positions[:1])
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda position: network.fetch([position]), positions))
    assert_true_to_the_map(pickle.loads(pickle.dumps(network)), positions)


def test_the_oldest_tables_make_room(router, monkeypatch):
    monkeypatch.setattr(cache, "MOST_TABLES", 2)
    for seed in (1, 2, 3, 2, 3):
        fetched(router, scattered(2, seed))
    assert router.legs_given == 12
    fetched(router, scattered(2, 1))
    assert router.legs_given == 16


@pytest.mark.parametrize("name", [".cache", ".cache/roads-1.sqlite"])
def test_a_cache_that_cannot_be_used_costs_one_warning(router, caplog, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("neither a folder nor a database")
    assert_true_to_the_map(fetched(router, scattered(3)), scattered(3))
    assert len(re.findall("roads are not kept", caplog.text)) == 1


def test_stored_roads_are_read_whole_or_not_at_all(router):
    positions = scattered(3)
    network = fetched(router, positions)
    shapes = network.shapes([(positions[0], positions[1])])
    content = network.kept.as_bytes()
    again = Network(RoadSettings(), Kept.from_bytes(content))
    assert_true_to_the_map(again, positions)
    assert again.kept.shapes == shapes != {}
    for damaged in (b"", content[:-9], content[:99] + b"?" + content[100:]):
        with pytest.raises(InputError, match="damaged"):
            Kept.from_bytes(damaged)


def test_too_many_positions_are_refused_before_any_is_asked(router):
    with pytest.raises(InputError, match=r"3,001 positions.*3,000"):
        fetched(router, scattered(3001))
    assert router.legs_given == 0
