"""One server on loopback, started on the days that the release stored."""

import json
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

# These depend on the plan, on timing or on wording, so only their kind of value is held.
FREE = {"total_cost", "cost", "cost_before", "moved", "late", "dropped"}
FREE |= {"version", "created", "planned_by", "warnings", "error", "cause", "reason"}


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
def serving(data):
    address = free_address()
    flags = f"--http {address} --bind tcp://{free_address()} --improve 0".split()
    with (
        subprocess.Popen([sys.executable, "-m", "tara", "serve", "--data", data, *flags]) as server,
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
    """Two stored days have a clock that runs, an hour a minute, from when they were created.

    So their age is set, in the release's own format: one goes on from where it was stopped, and
    the other has been left for a day. Nothing else of the database is touched.
    """
    data = shutil.copytree(STORED / "server", tmp_path_factory.mktemp("service") / "data")
    status = json.loads((STORED / "served.json").read_text())["resumed"]["status"]
    ages = {"resumed": (status["now"] - 6.75) * 60, "overdue": 24 * 60}
    with closing(sqlite3.connect(data / "days.sqlite")) as database, database:
        for name, age in ages.items():
            database.execute(
                "UPDATE days SET created = ? WHERE name = ?", (time.time() - age, name)
            )
    with serving(data) as client:
        yield client


def get(http, path):
    return http.get(path).raise_for_status().json()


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


def kind_of(value):
    return "number" if type(value) in (int, float) else type(value).__name__


def promised(reply):
    """A reply, with each value that is free to change replaced by its kind."""
    if isinstance(reply, list):
        return [promised(item) for item in reply]
    if not isinstance(reply, dict):
        return "open" if reply in ("settling", "searching", "settled") else reply
    kept = {key: kind_of(item) if key in FREE else promised(item) for key, item in reply.items()}
    if "swarm" in reply:
        kept["swarm"] = dict.fromkeys(reply["swarm"])
    if "added" in reply:
        kept["added"] = [dict.fromkeys(move) | {"order": move["order"]} for move in reply["added"]]
    return kept


def conversation(http):
    """A day's life over every route, and what is promised of each reply."""
    replies = {}

    def ask(label, method, path, whole=True, **request):
        reply = http.request(method, path, **request)
        media = reply.headers["content-type"].partition(";")[0] if reply.content else None
        replies[label] = {"status": reply.status_code, "media": media}
        if media == "application/json" and whole:
            replies[label]["json"] = promised(reply.json())
        return reply

    def send(label, events):
        ask(label, "POST", "/days/new/events", json=events)

    def kinds(document):
        return {key: kind_of(value) for key, value in document.items()}

    options = {"clock": "manual", "settings": '{"gain": 0.4}'}
    ask("start", "PUT", "/days/new", files=FILES, data=options)
    ask("start again", "PUT", "/days/new", files=FILES, data=options)
    ask("name in use", "PUT", "/days/new", json={"bundled": "lone-order"})
    ask("bad option", "PUT", "/days/bad", json={"bundled": "lone-order", "clock": "sundial"})
    ask("bundled day", "PUT", "/days/lone", json={"bundled": "lone-order", "clock": "manual"})
    delay = {"id": "jam", "at": "07:10", "event": "delay", "truck": "Big", "hours": "0:20"}
    rush = {"event": "order", "order": "Rush", "location": "Hill", "pallets": 5, "latest": "19:00"}
    send("event", delay)
    send("repeat", delay)
    send("id in use", delay | {"hours": 2})
    send("in the past", {"at": 7, "event": "cancel", "order": "K"})
    send("list that cannot be", [rush, {"event": "cancel", "order": "nobody"}])
    table = {"files": ("events.csv", b"at,event,order\n07:20,cancel,J\n")}
    ask("table", "POST", "/days/new/events", files=table)
    send("list", [{"at": 7.5, "event": "cancel", "order": "K"}, rush | {"id": 7}])
    settled(http, "new")
    ask("status", "GET", "/days/new")
    ask("events", "GET", "/days/new/events?after=1")
    replies["plan's keys"] = kinds(ask("plan", "GET", "/days/new/plan", whole=False).json())
    for page in "stops.csv", "report.html", "trucks/Big", "trucks/nobody":
        ask(page, "GET", f"/days/new/{page}")
    days = ask("days", "GET", "/days", whole=False).json()
    replies["listed day"] = promised(next(day for day in days if day["name"] == "new"))
    replies["host's keys"] = kinds(wait_for(lambda: get(http, "/hosts"))[0])
    replies["bundled"] = dict.fromkeys(get(http, "/bundled"))
    paths = get(http, "/openapi.json")["paths"]
    replies["described"] = {path: dict.fromkeys(methods) for path, methods in paths.items()}
    lines = ask("metrics", "GET", "/metrics").text.splitlines()
    names = (line.split()[2] for line in lines if line.startswith("# TYPE tara_"))
    replies["metrics' names"] = dict.fromkeys(n for n in names if not n.endswith("_created"))
    ask("page", "GET", "/")
    ask("health", "GET", "/healthz")
    ask("other origin", "GET", "/days", headers={"origin": "http://localhost:1"})
    ask("close", "POST", "/days/new/close")
    send("closed", {"event": "cancel", "order": "I"})
    ask("delete", "DELETE", "/days/new")
    ask("no such day", "GET", "/days/new")
    return replies


def test_a_day_that_was_running_keeps_its_waiting_events(
    http, stored, assert_holds, assert_past_kept
):
    released = stored("served.json")["resumed"]
    assert_holds(get(http, "/days/resumed/events"), released["events"])
    status = get(http, "/days/resumed")
    assert (status["clock"], status["speed"], status["waiting"]) == ("wall", 60, 3)
    assert_past_kept(checked_plan(http, "resumed"), released["plan"], released["status"]["now"])


def test_waiting_events_whose_time_has_come_are_applied_or_refused(http, stored, assert_past_kept):
    released = stored("served.json")["overdue"]
    wait_for(lambda: get(http, "/days/overdue")["waiting"] == 0)
    events = get(http, "/days/overdue/events")
    assert [entry["id"] for entry in events] == [entry["id"] for entry in released["events"]]
    assert [entry["state"] for entry in events] == ["applied"] * 4 + ["refused"]
    assert events[-1]["cause"]
    assert_past_kept(checked_plan(http, "overdue"), released["plan"], released["status"]["now"])


@pytest.mark.parametrize("name", ["manual", "closed"])
def test_a_stored_day_opens_whole(http, stored, assert_holds, name):
    released = stored("served.json")[name]
    assert_holds(promised(settled(http, name)), promised(released["status"]))
    assert_holds(get(http, f"/days/{name}/events"), released["events"])
    plan = checked_plan(http, name)
    assert plan["version"] >= released["plan"]["version"]
    assert_holds(plan, {key: released["plan"][key] for key in ("trucks", "total_cost", "orders")})
    assert_holds(plan["day"]["events"], released["plan"]["day"]["events"])


def test_a_stored_day_knows_what_was_sent_before(http):
    again = http.put("/days/manual", files=FILES, data={"clock": "manual"})
    assert again.status_code == 200
    event = {"id": "call-3", "at": "08:00", "event": "cancel", "order": "B"}
    (receipt,) = http.post("/days/manual/events", json=event).json()["events"]
    assert (receipt["number"], receipt["repeat"]) == (3, True)
    late = http.post("/days/closed/events", json={"event": "cancel", "order": "I"})
    assert late.status_code == 409


def test_a_stored_day_goes_on_with_its_past_unchanged(http, stored, assert_past_kept):
    released = stored("served.json")["going-on"]
    event = {"at": "13:00", "event": "breakdown", "truck": "Van"}
    reply = http.post("/days/going-on/events", json=event).raise_for_status().json()
    assert reply["version"] > released["plan"]["version"]
    assert reply["events"][0]["number"] == len(released["events"]) + 1
    assert_past_kept(checked_plan(http, "going-on"), released["plan"], 13)


def test_the_routes_reply_as_they_did(http, stored, assert_holds):
    assert_holds(conversation(http), stored("replies.json"))


def test_the_commands_for_a_server_work(http, command):
    server = f"--server {http.base_url}"
    done = command(f"run day --day shell --json {server}")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["trucks"]
    assert command(f"send shell cancel order=K at=07:00 --wait {server}").returncode == 0
    assert command(f"send shell cancel order=nobody {server}").returncode == 2
    assert json.loads(command(f"status shell --json {server}").stdout)["events"] == 1
    for line in "status", "send shell --close", "send shell --delete":
        assert command(f"{line} {server}").returncode == 0
    assert command(f"status shell {server}").returncode == 2
