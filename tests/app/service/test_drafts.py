"""Starting a day from tables alone, through the routes that the page uses."""

import json
from pathlib import Path

import pytest
from serving import SMALL_DAY, Server, truck_by_order

WORKBOOK = {"monday.xlsx": Path(__file__).with_name("monday.xlsx").read_bytes()}
ORDERS = {"tuesday.csv": "Order no,Lat,Lon,Boxes,Zone\nX1,53.8,-1.5,3,N\nX2,53.9,-1.6,4,S\n"}


def read(server, files, **form):
    parts = [("files", part) for part in files.items()]
    fields = {"clock": "manual", "progress": "reported", "form": json.dumps(form)}
    return server.http.put("/drafts/d", files=parts, data=fields)


def start(server, name):
    shown = server.http.post("/drafts/d/plan").raise_for_status().json()
    server.http.post(f"/drafts/d/start/{name}").raise_for_status()
    return shown


def test_a_workbook_starts_with_the_plan_shown_and_lends_its_fleet_to_the_next_day():
    with Server(".") as server:
        reading = read(server, WORKBOOK, replies={"position": "53.8, -1.55"}).json()
        assert (reading["ready"], reading["orders"]) == (True, 30)
        assert [row["truck"] for row in reading["trucks"]] == ["YA11", "YA12", "YA13"]
        assert server.get("/days") == []
        shown = start(server, "monday")
        assert truck_by_order(shown["board"]) == truck_by_order(server.get("/days/monday/plan"))
        assert server.get("/days/monday")["progress"] == "reported"

        server.kill()
        server.start()
        usual = server.get("/drafts/usual")
        assert usual["replies"]["position"] == "53.8, -1.55"
        assert read(server, ORDERS, **usual).json()["trucks"] == reading["trucks"]


def test_tables_without_trucks_wait_for_them(server):
    tables = {name: text for name, text in SMALL_DAY.items() if name.endswith(".csv")}
    assert not read(server, tables).json()["ready"]
    assert server.http.post("/drafts/d/plan").status_code == 404
    reading = read(server, tables, trucks=[{"truck": "Van", "capacity": "40"}]).json()
    assert reading["roles"] == {"orders.csv": "orders", "travel.csv": "travel"}
    assert reading["ready"]


@pytest.mark.parametrize(
    ("form", "cause"),
    [({"settings": {"colour": "red"}}, "form.settings"), ({"replies": {"position": "x"}}, "x")],
)
def test_a_bad_form_is_refused_with_its_cause(server, form, cause):
    reply = read(server, WORKBOOK, **form)
    assert reply.status_code in (400, 422)
    assert cause in reply.json()["error"]


def test_a_preview_prices_a_move_and_changes_nothing(server, day):
    before = server.settled(day)
    trucks = truck_by_order(server.get(f"/days/{day}/plan"))
    move = {"event": "order", "order": "A", "truck": trucks["B"]}
    price = server.http.post(f"/days/{day}/preview", json=move).raise_for_status().json()
    assert "A" in [row["order"] for row in price["rows"]]
    assert server.get(f"/days/{day}") == before
    server.post(day, move).raise_for_status()
    assert price["cost_before"] == pytest.approx(before["total_cost"])
    assert server.get(f"/days/{day}/board")["log"][0]["state"] == "applied"
