"""Orders that come during the day, at positions that the morning did not have."""

import json
import shutil
from pathlib import Path

import pytest
from road_support import DEPOT, PLACES, block_metres, write_day

import tara
from tara import Event

KIOSK = 47.03, 9.04
EVENTS = (
    "at,event,order,latitude,longitude,pallets\n"
    f"10:00,order,Kiosk,{KIOSK[0]},{KIOSK[1]},1\n13:00,order,Lodge,47.05,9.05,1\n"
)


def order_at(position, name="Kiosk", at=10):
    return Event("order", at, order=name, latitude=position[0], longitude=position[1], pallets=1)


def served(plan):
    return {stop.order for truck in plan.trucks for trip in truck.trips for stop in trip.stops}


def test_a_new_position_asks_for_its_own_row_and_column(router):
    day = tara.Day(write_day(router.setting))
    result = day.take(order_at(KIOSK))
    assert router.legs_given == 6**2 and "Kiosk" in served(result.plan)
    travel = result.scenario.travel
    assert travel.distances[-1, 0] == pytest.approx(block_metres(KIOSK, DEPOT) / 1000)
    assert travel.distances[0, -1] == pytest.approx(block_metres(DEPOT, KIOSK) / 1000)
    router.stop()
    shutil.rmtree(".cache")
    with pytest.raises(tara.RunError, match="no answer"):
        day.take(order_at((47.05, 9.05), "Lodge"))
    result = day.take(order_at(KIOSK, "Again"), Event("order", order="More", location="Cafe"))
    assert served(result.plan) == {*PLACES, "Kiosk", "Again", "More"}


def test_a_listed_location_is_fetched_only_when_an_order_goes_there(router):
    file = write_day(router.setting) / "scenario.toml"
    file.write_text(f'locations = "locations.csv"\n{file.read_text()}')
    Path("day/locations.csv").write_text("location,lat,lon\nMill,47.04,9.02\nInn,47.06,9.0\n")
    day = tara.Day(file)
    assert router.legs_given == 5**2
    assert "Flour" in served(day.take(Event("order", 10, order="Flour", location="Mill")).plan)
    assert router.legs_given == 6**2


def test_an_event_away_from_the_roads_is_named(router, caplog):
    day = tara.Day(write_day(router.setting))
    result = day.take(order_at((47.2, 9.0), "Lost"), order_at((47.104, 9.0), "Farm"))
    assert [entry.order for entry in result.plan.unserved] == ["Lost"]
    for words in ("'Lost' (11.1 km from", "'Farm' (moved 444 m)"):
        assert words in " ".join(result.warnings) and words in caplog.text


def test_a_replan_needs_neither_the_router_nor_the_cache(router, cli):
    day, options = write_day(router.setting), ["--simulate", "--events", "events.csv"]
    Path("events.csv").write_text(EVENTS)
    assert cli("run", day, "--simulate", "--out", "morning")[0] == 0
    assert cli("replan", day, "morning/plan.json", "--at", "11:00", *options, "--out", "a")[0] == 0
    assert router.legs_given == 6**2  # the later event is not due
    assert cli("replan", day, "a/plan.json", "--at", "12:00", *options, "--out", "b")[0] == 0
    router.stop()
    shutil.rmtree(".cache")
    assert cli("replan", day, "a/plan.json", "--at", "12:00", *options, "--out", "c")[0] == 0
    assert Path("b/plan.json").read_text() == Path("c/plan.json").read_text()
    assert "drawn straight" not in Path("c/report.html").read_text()
    assert cli("check", day, "c/stops.csv", "--events", "events.csv")[0] == 0
    assert "Kiosk" in served(tara.replan(day, "c/plan.json", 12.5).plan)
    assert not tara.check(day, "c/plan.json").broken


def test_a_replan_follows_edits_of_the_orders(router):
    tara.save(morning := tara.run(write_day(router.setting), simulate=True), "morning")
    edited = write_day(router.setting, {"Cafe": PLACES["Cafe"], "Kiosk": KIOSK})
    for plan in ("morning/plan.json", morning):
        result = tara.replan(edited, plan, 1, simulate=True)
        assert served(result.plan) == {"Cafe", "Kiosk"}
    assert router.legs_given < 2 * 6**2


def test_a_replay_is_checked_by_the_same_roads(router, cli):
    day = write_day(router.setting)
    Path("events.csv").write_text(EVENTS)
    assert cli("replay", day, "events.csv", "--out", "driven")[0] == 0
    assert router.legs_given == 7**2
    router.stop()
    status, out, _ = cli("check", day, "driven/plan.json", "--events", "events.csv", "--json")
    driven = json.loads(Path("driven/plan.json").read_text())
    assert status == 0 and json.loads(out)["distance"] == pytest.approx(driven["distance"])
    assert not driven["unserved"]


def test_a_swarm_is_disturbed_at_a_new_position(router):
    event = Event("order", round=2, order="Kiosk", latitude=KIOSK[0], longitude=KIOSK[1])
    result = tara.run(day := write_day(router.setting), simulate=True, events=[event])
    assert "Kiosk" in served(result.plan) and not tara.check(day, result.plan, [event]).broken
