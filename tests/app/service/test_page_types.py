"""The pages are checked against page-types/server.d.ts, and that against the server's replies."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from road_support import write_day
from serving import SMALL_DAY, Server, new_order, truck_by_order
from support import ROOT

TSC = ROOT / "node_modules/.bin/tsc"
WORKBOOK = Path(__file__).with_name("monday.xlsx")
BREAK = 'breaks = [{ length = "30 min", earliest = "12:00", latest = "14:00" }]\n'


def of_a_running_day(server):
    files = SMALL_DAY | {"scenario.toml": SMALL_DAY["scenario.toml"] + BREAK}
    server.put("day", files, timezone="Europe/Paris", date="2026-10-25").raise_for_status()
    server.settled("day")
    trucks = truck_by_order(server.get("/days/day/plan"))
    move = {"event": "order", "order": "A", "truck": trucks["B"]}
    yield "Api.Price", server.http.post("/days/day/preview", json=move).json()
    yield "Api.Refusal", server.post("day", {"event": "none"}).json()
    events = [
        {"event": "done", "order": "A", "at": "08:50", "id": "a"},
        {"event": "failed", "order": "B", "at": "08:55", "reason": "shut"},
        {"event": "delay", "truck": trucks["C"], "hours": 7, "at": "09:00"},
        new_order("E", at="09:00"),
        new_order("too large", pallets=9999, at="09:00"),
    ]
    yield "Api.Receipts", server.post("day", events).json()
    yield "Api.Status", server.settled("day")
    yield "Api.Summary[]", server.get("/days")
    yield "Api.Host[]", server.get("/hosts")
    yield "Api.Board", server.get("/days/day/board")
    yield "Api.RouteMap", server.get("/days/day/map")
    yield "Api.Links", (links := server.get("/days/day/links"))
    yield "Api.Sheet[]", [server.get(f"{path}/sheet") for path in links.values()]


def of_a_map(server):
    files = {path.name: path.read_bytes() for path in write_day(None).iterdir()}
    server.put("mapped", files).raise_for_status()
    yield "Required<Api.RouteMap>", server.get("/days/mapped/map")


def of_a_draft(server):
    yield "Api.StartForm", server.get("/drafts/usual")
    files = {"files": (WORKBOOK.name, WORKBOOK.read_bytes())}
    for kind, replies in ("Api.Reading", {}), ("Required<Api.Reading>", {"position": "53.8, -1.5"}):
        fields = {"clock": "manual", "form": json.dumps({"replies": replies})}
        yield kind, server.http.put("/drafts/d", files=files, data=fields).json()
    yield "Api.Proposal", server.http.post("/drafts/d/plan").json()


def test_the_replies_have_the_shapes_that_the_pages_expect():
    if not TSC.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run `make lint-pages` first")
    with Server(".") as server:
        replies = [*of_a_running_day(server), *of_a_map(server), *of_a_draft(server)]
    # Through a type parameter, a reply may hold more than the pages read.
    # Where a field is missing, tsc may name such an extra one instead.
    lines = ["declare function is<Shape>(): <Reply extends Shape>(reply: Reply) => void;"]
    lines += [f"is<{kind}>()({json.dumps(reply, allow_nan=False)});" for kind, reply in replies]
    Path("replies.ts").write_text("\n".join(lines))
    flags = "--strict", "--noEmit", "--lib", "es5"
    command = [TSC, *flags, ROOT / "page-types/server.d.ts", "replies.ts"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
