"""The real OSRM, on a synthetic town with a one-way street and an island."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from road_support import CORNERS, PLACES, needs_osrm, osrm_routed, write_day, write_town
from support import TARA, wait_until

import tara
from tara.roads.extract import Extract
from tara.roads.network import network_of

pytestmark = needs_osrm

ISLAND = {"Isle": (47.01, 9.072), "Lighthouse": (47.01, 9.078)}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towns")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TARA_CACHE", str(folder))
        Extract(write_town(folder / "town.osm")).prepared()
        Extract(write_town(folder / "region.osm", hamlets=600)).prepared()
    return folder


@pytest.fixture
def towns(prepared):
    """Both maps, prepared already, and nothing else in the cache."""
    shutil.copytree(prepared / "maps", ".cache/maps")
    for name in ("town.osm", "region.osm"):
        shutil.copy(prepared / name, name)


def test_a_one_way_street_is_driven_one_way(towns):
    travel = tara.load(write_day('map = "../town.osm"')).travel
    baker, cafe = travel.index["Baker"], travel.index["Cafe"]
    assert travel.distances[baker, cafe] == pytest.approx(0.683, rel=0.01)
    assert travel.distances[cafe, baker] == pytest.approx(3.82, rel=0.01)  # round the block
    assert travel.hours[baker, cafe] == pytest.approx(0.683 / 25, rel=0.02)  # a car's 25 km/h
    leg = PLACES["Cafe"], PLACES["Baker"]
    assert {CORNERS["E"], CORNERS["C"]} < set(network_of(travel).shapes([leg])[leg])


def test_an_island_and_a_place_off_the_map_are_named_and_left_out(towns):
    odd = ISLAND | {"Lost": (47.2, 9.015), "Farm": (47.024, 9.01)}
    result = tara.run(write_day('map = "../town.osm"', PLACES | odd), simulate=True)
    assert {entry.order for entry in result.plan.unserved} == {"Isle", "Lighthouse", "Lost"}
    warnings = " ".join(result.warnings)
    for words in ("'Lost' (20.0 km from", "'Isle' (moved 0 m", "'Farm' (moved 445 m)"):
        assert words in warnings
    leg = PLACES["Cafe"], ISLAND["Isle"]
    assert network_of(result.scenario.travel).shapes([leg])[leg] == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("town.osm", ["--max-table-size", 3]),
        ("region.osm", ["--max-table-size", 3]),  # where OSRM moves the island's places ashore
        ("region.osm", ["--default-radius", 100]),
        ("town.osm", ["--max-header-size", 1024]),
    ],
)
def test_a_server_with_tight_limits_agrees_with_the_map(towns, name, options):
    places = PLACES | {f"Shop {k}": (47.0, 9.003 + k / 1000) for k in range(20)}
    places |= {"Farm": (47.024, 9.01)} | ISLAND
    day = write_day("max_snap = 5000", places)
    from_map = tara.load(day, map=name)
    legs = [(PLACES["Cafe"], PLACES["Baker"]), (PLACES["Cafe"], ISLAND["Isle"])]
    with osrm_routed(Extract(Path(name)).prepared(), *options) as url:
        from_server = tara.load(day, roads=url)
        shapes = network_of(from_server.travel).shapes(legs)
    assert np.array_equal(from_server.travel.hours, from_map.travel.hours)
    assert np.array_equal(from_server.travel.distances, from_map.travel.distances)
    assert shapes == network_of(from_map.travel).shapes(legs)
    assert from_server.warnings == from_map.warnings
    assert name == "town.osm" or "'Isle' (moved 3,1" in from_map.warnings[0]


def test_a_map_is_prepared_once_despite_a_kill_and_a_second_run(spawn):
    write_town("town.osm")
    words = "travel", write_day('map = "../town.osm"'), "-v", "--out"
    with subprocess.Popen([*TARA, *map(str, words), "a"], start_new_session=True) as killed:
        wait_until(lambda: list(Path(".cache/maps").glob("*.draft-*")))
        os.killpg(killed.pid, signal.SIGKILL)
    runs = [spawn(*words, folder) for folder in "bc"]
    logs = [run.communicate(timeout=100)[1] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert "".join(logs).count("preparing") == 1
    assert len([path for path in Path(".cache/maps").iterdir() if path.is_dir()]) == 1
    assert Path("b/travel.csv").read_text() == Path("c/travel.csv").read_text()


def test_a_changed_map_is_prepared_anew(towns):
    day = write_day('map = "../town.osm"')
    one_way = tara.load(day).travel.distances
    Path("town.osm").write_text(Path("town.osm").read_text().replace('"yes"', '"no" '))
    both_ways = tara.load(day).travel.distances
    assert both_ways == pytest.approx(both_ways.T, abs=0.001) and (both_ways < one_way).any()


@pytest.mark.parametrize(
    ("name", "content"), [("page.osm.pbf", "<html>Not found"), ("sea.osm", '<osm version="0.6"/>')]
)
def test_a_file_without_roads_is_refused_and_leaves_nothing(cli, name, content):
    Path(name).write_text(content)
    status, _, errors = cli("run", write_day(None), "--map", name)
    assert status == 2 and f"{name}: OSRM cannot prepare this map" in errors
    assert not any(path.is_dir() for path in Path(".cache/maps").iterdir())
