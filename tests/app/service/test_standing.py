"""A server that is left running: crashes, a full disk, and hosts that come and go."""

import resource
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from serving import Server, new_order, truck_by_order
from support import DATA, free_port, wait_until

from tara.protocol.keys import make_keys


def test_days_events_and_plans_outlive_kill_9_and_sigterm(cli):
    def everything():
        server.settled("monday")
        paths = "monday", "monday/plan", "monday/events", "shut", "later/events"
        return [server.get(f"/days/{path}") for path in paths]

    with Server(".") as server:
        for name in ("monday", "shut", "gone"):
            server.put(name).raise_for_status()
        server.put("later", clock="wall", date="2999-01-01").raise_for_status()
        server.post("later", new_order("W", at=9)).raise_for_status()
        server.http.post("/days/shut/close")
        server.http.delete("/days/gone")
        events = [{"event": "breakdown", "truck": "T-1", "at": 7, "id": 1}, new_order("E", id=2)]
        server.post("monday", events).raise_for_status()
        before = everything()

        ports = "--http", f"127.0.0.1:{free_port()}", "--bind", f"tcp://127.0.0.1:{free_port()}"
        status, _, errors = cli("serve", "--data", server.data, *ports)
        assert status == 2 and "another server is using it" in errors

        server.kill()
        server.start()
        assert everything() == before
        assert [day["name"] for day in server.get("/days")] == ["monday", "shut", "later"]
        assert all(event["repeat"] for event in server.post("monday", events).json()["events"])
        assert "is broken down" in server.post("monday", events[0] | {"id": 3}).json()["error"]
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) == 0
    assert [path.name for path in server.data.iterdir()] == ["days.sqlite"]
    assert "Traceback" not in server.log.read_text()


def test_a_stored_folder_opens_and_a_day_in_it_that_does_not_spares_the_rest():
    shutil.copytree(DATA / "stored/format-1/server", "data")
    with closing(sqlite3.connect("data/days.sqlite")) as database, database:
        database.execute("UPDATE plans SET plan = '{' WHERE day = 'tuesday'")
    with Server(".") as server:
        monday, tuesday = server.get("/days")
        assert (monday["events"], monday["now"], tuesday["state"]) == (2, 10, "failed")
        assert set(truck_by_order(server.get("/days/monday/plan"))) == set("ABCDE")
        assert server.http.get("/days/tuesday/plan").status_code == 409
        assert server.http.delete("/days/tuesday").status_code == 204
        assert server.put("tuesday").status_code == 201


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_with_no_room_to_write_it_refuses_the_event_and_keeps_serving(server, day):
    server.settled(day)
    before, process = server.get(f"/days/{day}/plan"), psutil.Process(server.process.pid)
    usual = process.rlimit(resource.RLIMIT_FSIZE)
    process.rlimit(resource.RLIMIT_FSIZE, (0, usual[1]))
    try:
        assert server.post(day, new_order("E", id=1)).status_code == 507
        assert server.put("no-room").status_code == 507
        assert server.get(f"/days/{day}/plan") == before
    finally:
        process.rlimit(resource.RLIMIT_FSIZE, usual)
    assert not server.post(day, new_order("E", id=1)).json()["events"][0]["repeat"]


def test_hosts_join_once_with_keys_and_serve_every_day(spawn):
    def hosts():
        return {host["name"]: host for host in server.get("/hosts")}

    def disturb(order):
        for name in ("monday", "tuesday"):
            server.post(name, new_order(order)).raise_for_status()
            assert server.settled(name)["swarm"]["verdict"] == "converged"

    make_keys(Path("keys"))
    with Server(".", "--keys", "keys") as server:
        for name in ("monday", "tuesday"):
            server.put(name, settings='{"stop_early": false, "rounds": 3}').raise_for_status()
        assert hosts()["server"]["orders"] == 8

        north, south = (
            spawn("agents", "--connect", server.bind, "--keys", "keys", "--name", name)
            for name in ("north", "south")
        )
        wait_until(lambda: hosts().keys() == {"north", "south"})
        disturb("E")
        assert [host["days"] for host in hosts().values()] == [2, 2]
        assert sum(host["orders"] for host in hosts().values()) == 10

        answers = [host["answers"] for host in hosts().values()]
        north.kill()
        assert [host["answers"] for host in hosts().values()] == answers  # settled days are silent
        disturb("F")
        wait_until(lambda: hosts().keys() == {"south"})
        assert hosts()["south"]["orders"] == 12

        server.http.delete("/days/monday")
        wait_until(lambda: hosts()["south"]["orders"] == 6)
        south.terminate()
        assert south.wait(60) == 0
        wait_until(lambda: hosts().keys() == {"server"})
