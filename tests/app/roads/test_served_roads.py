"""A server whose operator has named a router."""

import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from road_support import DEPOT, PLACES, block_metres, write_day
from serving import Server, truck_by_order


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def order_at(name, latitude, **more):
    return {"event": "order", "order": name, "latitude": latitude, "longitude": 9.04} | more


def test_a_day_on_a_servers_roads(router, cli):
    with Server(".", "--roads", router.url) as server:
        for line in ('map = "orders.csv"', router.setting):
            reply = server.put("own", files_of(write_day(line)))
            assert reply.status_code == 422 and "only a server's operator" in reply.text
        assert router.legs_given == 0
        assert not server.put("tabled").raise_for_status().json()["on_roads"]

        day = write_day("factor = 2", {"Dairy": PLACES["Dairy"]})
        status, out, _ = cli("run", day, "--server", server.url, "--out", "out")
        there, back = block_metres(DEPOT, PLACES["Dairy"]), block_metres(PLACES["Dairy"], DEPOT)
        plan = json.loads(Path("out/plan.json").read_text())
        assert status == 0 and plan["distance"] == pytest.approx((there + back) / 1000)
        assert "straight" not in out + Path("out/report.html").read_text()
        line = server.get("/days/day/map")["trucks"][0]["legs"][0]["line"]
        assert [DEPOT[1], PLACES["Dairy"][0]] in line

        server.post("day", [order_at("Kiosk", 47.03), order_at("Lost", 47.2)]).raise_for_status()
        assert router.legs_given == 4**2
        assert "'Lost' (11.1 km" in server.settled("day")["warnings"][0]

        # While one event waits for the router, the day takes others.
        asked, others_done = threading.Event(), threading.Event()
        router.mishaps = [lambda: (asked.set(), others_done.wait(60))]
        with ThreadPoolExecutor(1) as thread:
            slow = thread.submit(server.post, "day", order_at("Lodge", 47.05))
            assert asked.wait(60)
            server.post("day", {"event": "cancel", "order": "Lost"}).raise_for_status()
            assert not slow.done()
            others_done.set()
            slow.result().raise_for_status()

        router.stop()
        for reply in (
            server.post("day", order_at("Mill", 47.06)),
            server.put("other", files_of(write_day(None))),
        ):
            assert reply.status_code == 503 and "the router is down" in reply.json()["error"]
        assert server.settled("day")["events"] == 4
        before = server.get("/days/day/plan")

        server.kill()
        shutil.rmtree(".cache")
        server.start()
        assert server.get("/days/day/plan") == before
        server.post("day", order_at("Again", 47.05)).raise_for_status()
        served = truck_by_order(server.get("/days/day/plan"))
        assert served.keys() == {"Dairy", "Kiosk", "Lodge", "Again"}


def test_events_that_wait_for_the_router_warn_once(router):
    with Server(".", "--roads", router.url) as server:
        server.put("day", files_of(write_day(None))).raise_for_status()
        events = [order_at("Kiosk", 47.03), {"event": "delay", "truck": "Van-1", "hours": "30"}]
        [warning] = server.post("day", events).raise_for_status().json()["warnings"]
        assert "read as 30 hours" in warning


def test_a_server_does_not_start_with_a_map_that_it_cannot_use(cli):
    status, _, errors = cli("serve", "--map", "nowhere.osm.pbf")
    assert status == 2 and "nowhere.osm.pbf: cannot be read" in errors
