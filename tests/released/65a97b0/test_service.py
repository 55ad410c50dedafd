"""One server on loopback, started on the days that the release stored. It has no router."""

import csv
import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import pytest

import tara

STORED = Path(__file__).parent / "stored"
FILES = [("files", (path.name, path.read_bytes())) for path in sorted((STORED / "day").iterdir())]
OPTIONS = {"clock": "manual", "progress": "reported"}

# These depend on the plan, on timing or on wording, so only the key is held.
FREE = {"total_cost", "changes", "swarm", "version", "created", "planned_by", "state"}
FREE |= {"unserved", "warnings", "error", "cause"}


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def wait_for(answer):
    deadline = time.monotonic() + 300  # the first use may compile
    while time.monotonic() < deadline:
        if found := answer():
            return found
        time.sleep(0.05)
    raise TimeoutError


@contextmanager
def serving(data, *more):
    address = free_address()
    flags = f"--http {address} --bind tcp://{free_address()} --improve 0".split()
    words = [sys.executable, "-m", "tara", "serve", "--data", data, *flags, *more]
    with (
        subprocess.Popen(words, env=os.environ | {"TARA_CACHE": f"{data}-cache"}) as server,
        httpx.Client(base_url=f"http://{address}", timeout=300, trust_env=False) as http,
    ):

        def answers():
            assert server.poll() is None
            with suppress(httpx.TransportError):
                return http.get("/healthz").is_success

        try:
            wait_for(answers)
            yield http
            server.terminate()
            assert server.wait(60) == 0
        finally:
            server.kill()


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    """Two stored days have a clock that runs at twice the real speed from when they were created.

    So their age is set, in the release's own format: one goes on from where it was stopped, and
    the other has been left for eight hours. Nothing else of the database is touched.
    """
    data = shutil.copytree(STORED / "server", tmp_path_factory.mktemp("service") / "data")
    with closing(sqlite3.connect(data / "days.sqlite")) as database, database:
        assert database.execute("PRAGMA user_version").fetchone() == (4,)
        for name, age in ("resumed", 60), ("left", 8 * 3600):
            database.execute(
                "UPDATE days SET created = ? WHERE name = ?", (time.time() - age, name)
            )
    with serving(data) as client:
        yield client


def get(http, path):
    return http.get(path).raise_for_status().json()


def post(http, path, events):
    return http.post(f"{path}/events", json=events).raise_for_status().json()["events"]


def settled(http, name):
    def status():
        day = get(http, f"/days/{name}")
        assert day["state"] != "failed", day["error"]
        return day["state"] in ("settled", "closed") and day

    return wait_for(status)


def checked_plan(http, name):
    settled(http, name)
    plan = get(http, f"/days/{name}/plan")
    Path("served-plan.json").write_text(json.dumps(plan))
    found = tara.check("day", "served-plan.json")
    assert found.broken == ()
    assert found.total_cost == pytest.approx(plan["total_cost"])
    return plan


def served_orders(plan):
    return {s["order"]: s for t in plan["trucks"] for trip in t["trips"] for s in trip["stops"]}


def states(http, name):
    return {entry["id"]: entry["state"] for entry in get(http, f"/days/{name}/events")}


def promised(reply):
    """A reply without the values that are free to change. An event's state is not one of them."""
    if isinstance(reply, list):
        return [promised(item) for item in reply]
    if not isinstance(reply, dict):
        return reply
    free = FREE - {"state"} if "number" in reply else FREE
    return {key: None if key in free else promised(item) for key, item in reply.items()}


def conversation(http):
    """A day's life over the routes, with a driver who reports, and what is promised of each reply.

    A report has no time, or one that has passed. An event that is none moves the clock.
    """
    replies = {}

    def ask(label, method, path, whole=True, **request):
        reply = http.request(method, path, **request)
        media = reply.headers["content-type"].partition(";")[0] if reply.content else None
        replies[label] = {"status": reply.status_code, "media": media}
        if media == "application/json" and whole:
            replies[label]["json"] = promised(reply.json())
        return reply

    def send(label, path, **event):
        ask(label, "POST", f"{path}/events", json=event)

    day = "/days/new"
    ask("start", "PUT", day, files=FILES, data=OPTIONS)
    settled(http, "new")
    links = ask("links", "GET", f"{day}/links", whole=False).json()
    replies["trucks with links"] = sorted(links)
    van = links["Van"]
    ask("driver's page", "GET", van)
    rush = {"order": "Rush", "location": "East", "collect": 1, "window": "14-15, 16-17"}
    send("order", day, at="07:55", event="order", unloading="6 min", **rush)
    send("done", van, id="e", event="done", order="E", at="07:52")
    send("repeat", van, id="e", event="done", order="E", at="07:52")
    send("undo", van, id="u", event="undo", undoes="e")
    send("failed", van, id="f", event="failed", order="E", reason="closed")
    send("dispatcher's report", day, id="a", event="done", order="A", at="07:45", truck="Cold")
    send("no report", van, event="cancel", order="F")
    send("another's order", van, event="done", order="H")
    send("another's report", van, event="undo", undoes="a")
    send("undo by number", day, event="undo", undoes="#1")
    send("undo of nothing", day, event="undo", undoes="nothing")
    renewed = ask("revoke", "DELETE", f"{day}/links/Van", whole=False).json()
    replies["links that changed"] = [truck for truck in links if renewed[truck] != links[truck]]
    ask("revoke nobody's", "DELETE", f"{day}/links/nobody")
    send("revoked", van, event="done", order="F")
    ask("events", "GET", f"{day}/events")
    settled(http, "new")
    ask("status", "GET", day)
    replies["plan's keys"] = dict.fromkeys(ask("plan", "GET", f"{day}/plan", whole=False).json())
    for page in "stops.csv", "left.csv", "trucks/Van", "roads.msgpack":
        ask(page, "GET", f"{day}/{page}")
    paths = get(http, "/openapi.json")["paths"]
    replies["described"] = {path: dict.fromkeys(methods) for path, methods in paths.items()}
    replies["bundled"] = dict.fromkeys(get(http, "/bundled"))
    lines = ask("metrics", "GET", "/metrics").text.splitlines()
    names = (line.split()[2] for line in lines if line.startswith("# TYPE tara_"))
    replies["metrics' names"] = dict.fromkeys(n for n in names if not n.endswith("_created"))
    ask("health", "GET", "/healthz")
    ask("delete", "DELETE", day)
    send("link of a deleted day", renewed["Van"], event="done", order="F")
    return replies


def test_the_routes_reply_as_they_did(http, stored, assert_holds):
    assert_holds(conversation(http), stored("replies.json"))


@pytest.mark.parametrize("name", ["manual", "closed"])
def test_a_stored_day_opens_whole(http, stored, assert_holds, assert_same_stops, name):
    released = stored("served.json")[name]
    status = settled(http, name)
    assert status["state"] == released["status"]["state"]
    assert_holds(promised(status), promised(released["status"]))
    assert_holds(get(http, f"/days/{name}/events"), released["events"])
    plan = checked_plan(http, name)
    assert plan["version"] >= released["plan"]["version"]
    assert_same_stops(plan, released["plan"])
    assert_holds(plan, {key: released["plan"][key] for key in ("total_cost", "orders")})
    assert_holds(plan["day"]["events"], released["plan"]["day"]["events"])


def test_what_a_closed_day_left_is_an_orders_table(http):
    table = http.get("/days/closed/left.csv").raise_for_status().content.decode("utf-8-sig")
    left = {row["order"] for row in csv.DictReader(table.splitlines())}
    assert left == {"C", "D", "G", "H", "I", "J", "K", "L", "Rush"}


def test_stored_links_work_and_a_revoked_one_stays_revoked(http, stored):
    released = stored("served.json")["manual"]
    assert get(http, "/days/manual/links") == released["links"]
    for truck, link in released["links"].items():
        assert truck in http.get(link).raise_for_status().text
    assert http.get(released["revoked"]).status_code == 404
    report = {"event": "done", "order": "G"}
    assert http.post(f"{released['revoked']}/events", json=report).status_code == 404


def test_a_stored_day_knows_what_was_sent_before(http, stored):
    released = stored("served.json")["manual"]
    assert http.put("/days/manual", files=FILES, data=OPTIONS).status_code == 200
    for number, (path, event) in enumerate(released["sent"], 1):
        (receipt,) = post(http, path, event)
        assert (receipt["number"], receipt["repeat"]) == (number, True)
    other = {"id": "slip", "event": "cancel", "order": "D"}
    assert http.post("/days/manual/events", json=other).status_code == 409


def test_a_stored_day_goes_on_through_its_stored_links(http, stored, assert_reports_kept):
    released = stored("served.json")["going-on"]
    van = released["links"]["Van"]
    (receipt,) = post(http, van, {"event": "undo", "undoes": "e2"})
    assert (receipt["number"], receipt["state"]) == (len(released["events"]) + 1, "applied")
    assert not served_orders(get(http, "/days/going-on/plan"))["E"].get("reported")
    post(http, van, {"event": "done", "order": "E", "at": "09:42"})
    post(http, "/days/going-on", {"event": "cancel", "order": "Rush", "at": "10:50"})
    plan = checked_plan(http, "going-on")
    assert plan["version"] > released["plan"]["version"]
    assert_reports_kept(plan, released["plan"])
    assert {entry["order"] for entry in plan["unserved"]} >= {"J", "L"}


def test_a_running_day_keeps_its_waiting_events_and_an_undo_calls_one_off(
    http, stored, assert_holds, assert_same_stops
):
    released, day = stored("served.json")["resumed"], "/days/resumed"
    events = get(http, f"{day}/events")
    assert_holds(promised(events), promised(released["events"]))
    before = states(http, "resumed")
    held = [before[id] for id in ("waits", "called-off", "cannot-be")]
    assert held == ["waiting", "undone", "refused"]
    assert next(entry["cause"] for entry in events if entry["id"] == "cannot-be")
    status = get(http, day)
    assert (status["clock"], status["speed"], status["waiting"]) == ("wall", 2, 1)

    (receipt,) = post(http, day, {"id": "new", "at": "20:00", "event": "cancel", "order": "L"})
    assert receipt["state"] == "waiting"
    for id in "waits", "new":
        post(http, day, {"id": f"not-{id}", "event": "undo", "undoes": id})
    after = {"waits": "undone", "new": "undone", "not-waits": "applied", "not-new": "applied"}
    assert states(http, "resumed") == before | after
    assert get(http, day)["waiting"] == 0
    assert_same_stops(checked_plan(http, "resumed"), released["plan"])


def test_a_waiting_event_comes_due_and_one_that_was_called_off_does_not(http, stored):
    released = stored("served.json")["left"]
    wait_for(lambda: get(http, "/days/left")["waiting"] == 0)
    before = {entry["id"]: entry["state"] for entry in released["events"]}
    assert states(http, "left") == before | {"waits": "applied"}
    plan = checked_plan(http, "left")
    assert list(plan["day"]["cancelled"]) == ["K"]
    ours, theirs = served_orders(plan), served_orders(released["plan"])
    assert ours.keys() == theirs.keys() - {"K"}
    for order in "ABEF":  # done by noon, when K was cancelled
        assert ours[order]["completion"] == pytest.approx(theirs[order]["completion"])


def test_a_stored_day_on_roads_needs_no_router(http, stored, assert_same_stops):
    released = stored("served.json")["town"]
    assert settled(http, "town")["on_roads"]
    plan = get(http, "/days/town/plan")
    assert_same_stops(plan, released["plan"])
    assert plan["distance"] == pytest.approx(released["plan"]["distance"])
    assert http.get("/days/town/roads.msgpack").raise_for_status().content
    assert post(http, "/days/town", {"event": "cancel", "order": "Dairy"})[0]["state"] == "applied"


def test_a_backup_is_written(http, command):
    assert command(f"backup saved.sqlite --server {http.base_url}").returncode == 0
    with closing(sqlite3.connect("saved.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
