"""[roads] in a scenario, and the commands and reports that follow from it."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from road_support import DEPOT, PLACES, block_metres, write_day

import tara
from tara.reports.figures.route_map import route_map


def test_a_day_is_planned_by_road_and_again_without_the_router(router, cli):
    day = write_day(router.setting)
    status, out, _ = cli("run", day, "--simulate", "--out", "first")
    assert status == 0 and "straight" not in out
    router.stop()
    assert cli("run", day, "--simulate", "--out", "second")[0] == 0
    plans = [Path(folder, "plan.json").read_text() for folder in ("first", "second")]
    assert plans[0] == plans[1]
    stops = [trip["stops"] for truck in json.loads(plans[0])["trucks"] for trip in truck["trips"]]
    tours = [[DEPOT, *(PLACES[stop["order"]] for stop in trip), DEPOT] for trip in stops]
    metres = sum(sum(map(block_metres, tour, tour[1:])) for tour in tours)
    assert json.loads(plans[0])["distance"] == pytest.approx(metres / 1000)
    report = Path("second/report.html").read_text()
    assert "© OpenStreetMap contributors" in report and "drawn straight" not in report
    shutil.rmtree(".cache")
    assert cli("check", day, "first/plan.json")[0] == 0


def test_a_router_that_is_down_stops_the_run(router, cli):
    router.stop()
    status, out, errors = cli("run", write_day(router.setting))
    assert (status, out) == (1, "") and f"no answer from the router at {router.url}" in errors


def test_a_factor_stretches_times_alone_and_asks_nothing_again(router):
    car = tara.load(write_day(None), roads=router.url).travel
    router.stop()
    lorry = tara.load(write_day(f"{router.setting}\nfactor = 1.25")).travel
    assert lorry.hours == pytest.approx(car.hours * 1.25, abs=0.06 / 3600)
    assert (lorry.distances == car.distances).all()


def test_odd_places_are_named_with_how_far_they_were_moved(router):
    odd = {"Farm": (47.104, 9.0), "Lost": (47.2, 9.0), "Isle": (47.01, 9.075)}
    result = tara.run(write_day(router.setting, PLACES | odd), simulate=True)
    lost, isle, farm = result.warnings[:3]
    assert "off the map" in lost and "'Lost' (11.1 km from the nearest road)" in lost
    assert "no road leads" in isle and "'Isle' (moved 0 m to a road)" in isle
    assert "'Farm' (moved 444 m)" in farm
    reasons = {entry.order: entry.reason for entry in result.plan.unserved}
    assert reasons.keys() == {"Lost", "Isle"} and "11,100 m from it" in reasons["Lost"]
    lenient = write_day(f"{router.setting}\nmax_snap = 12_000", PLACES | odd)
    assert "'Lost' (moved 11.1 km)" in tara.load(lenient).warnings[-1]


def test_a_depot_off_the_map_is_an_error(router):
    with pytest.raises(tara.InputError, match=r"'depot' at \(48.0, 9.0\) is off the map, 99.9 km"):
        tara.load(write_day(router.setting, depot=(48, 9)))


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        ("", "needs a map or a server"),
        ('map = "a.osm"\nserver = "127.0.0.1:1"', "line 14: [roads] give a map or a server"),
        ('server = "ftp://127.0.0.1"', "line 13: [roads] 'ftp://127.0.0.1' is not an address"),
        ('sever = "127.0.0.1:1"', "did you mean 'server'"),
        ("map = 3", "map must be text"),
        ('map = "a.osm"\nfactor = 0', "factor must be at least 0.1"),
        ('map = "a.osm"', "a.osm: cannot be read: No such file"),
        ('map = "orders.csv"', "a map's name ends in .osm.pbf"),
    ],
)
def test_wrong_settings_are_explained(cli, roads, words):
    status, _, errors = cli("run", write_day(roads))
    assert status == 2 and words in errors


def test_a_map_without_the_extra_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "osrm", None)
    Path("town.osm").touch()
    status, _, errors = cli("run", write_day(None), "--map", "town.osm")
    assert status == 2 and "pip install '.[roads]'" in errors


def test_a_travel_table_takes_no_roads(router, cli):
    status, _, errors = cli("run", "paper-24", "--roads", router.url)
    assert status == 2 and "has a travel table" in errors


def test_coordinates_alone_are_called_a_guess(cli):
    out = cli("run", write_day(None), "--simulate")[1]
    assert "straight-line guesses, at 97 km/h" in out and "--map" in out
    assert "straight-line" not in cli("run", "lone-order", "--simulate")[1]


@pytest.mark.parametrize("unit", ["km", "miles"])
def test_the_tables_of_tara_travel_give_the_very_same_legs(router, cli, unit):
    odd = {"007": (47.05, 9.01), "=Müller; Sohn": (47.03, 9.0), "Isle": (47.01, 9.075)}
    file = write_day(f"{router.setting}\nfactor = 1.17", PLACES | odd) / "scenario.toml"
    file.write_text(file.read_text().replace('"km"', f'"{unit}"'))
    on_roads = tara.load(file).travel
    status, out, _ = cli("travel", "day")
    assert status == 0 and "exists already" in cli("travel", "day")[2]
    keys = "\n".join(out.splitlines()[-2:])
    file.write_text(f"{keys}\n{file.read_text()}")
    assert "take one of them out" in cli("run", "day")[2]
    file.write_text(file.read_text().partition("[roads]\n")[0])
    tabled = tara.load(file).travel
    assert tabled.locations == on_roads.locations and tabled.is_tabled
    assert (tabled.hours == on_roads.hours).all() and (tabled.distances == on_roads.distances).all()


def test_refresh_asks_the_router_again(router, cli):
    before = tara.load(write_day(router.setting)).travel.hours
    router.pace *= 2
    assert cli("travel", "day", "--refresh", "--out", "tables")[0] == 0
    assert tara.load("day").travel.hours == pytest.approx(2 * before, abs=0.2 / 3600)


def drawn_points(ax):
    lines = [line.get_xydata() for line in ax.lines]
    lines += [part for spokes in ax.collections for part in spokes.get_segments()]
    return {(latitude, longitude) for longitude, latitude in np.vstack(lines).tolist()}


def test_the_map_follows_the_roads_or_says_that_it_cannot(router):
    result = tara.run(write_day(router.setting, {"Dairy": PLACES["Dairy"]}), simulate=True)
    bend = PLACES["Dairy"][0], DEPOT[1]
    router.mishaps = [(503, "")] * 3
    ax = route_map(result)
    assert bend not in drawn_points(ax) and "2 legs, drawn straight" in ax.get_title("right")
    ax = route_map(result)
    assert bend in drawn_points(ax) and "straight" not in ax.get_title("right")


def test_init_names_the_roads_or_says_that_it_guesses(router, cli):
    orders = write_day(None) / "orders.csv"
    assert "straight-line guesses" in cli("init", "plain", "--orders", orders)[1]
    status, out, _ = cli("init", "routed", "--orders", orders, "--roads", router.url)
    assert status == 0 and "straight" not in out and tara.load("routed").travel.network
    assert "no such file" in cli("init", "mapped", "--orders", orders, "--map", "town.osm")[2]
    Path("town.osm").touch()
    assert cli("init", "mapped", "--orders", orders, "--map", "town.osm")[0] == 0
    assert '[roads]\nmap = "../town.osm"' in Path("mapped/scenario.toml").read_text()
