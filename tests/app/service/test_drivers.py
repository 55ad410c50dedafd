"""What a driver's link reaches, and what it does not."""

from pathlib import Path

import httpx
import pytest
from serving import SMALL_DAY, Server, truck_by_order

import tara
from tara.service.drivers.contacts import address_notes, map_link, phone_links


@pytest.fixture
def links(server, day):
    """By order, the link of the truck that has it."""
    server.settled(day)
    paths = server.get(f"/days/{day}/links")
    assert list(paths) == ["T-1", "T-2", "T-3"]
    return {o: paths[truck] for o, truck in truck_by_order(server.get(f"/days/{day}/plan")).items()}


def done(order, **more):
    return {"event": "done", "order": order, "at": "08:50"} | more


def outcomes(server, link):
    items = server.get(f"{link}/sheet")["items"]
    return {item["order"]: item["outcome"] for item in items if item["kind"] == "stop"}


def test_a_report_counts_once_and_can_be_undone(server, day, links):
    for repeat in (False, True):
        reply = server.http.post(f"{links['A']}/events", json=done("A", id="r1"))
        assert reply.json()["events"][0]["repeat"] is repeat
    assert outcomes(server, links["A"])["A"] == "done"
    server.http.post(f"{links['A']}/events", json={"event": "undo", "undoes": "r1"})
    assert outcomes(server, links["A"])["A"] != "done"


@pytest.mark.parametrize(
    "event",
    [
        done("B"),
        done("A", truck="T-9"),
        {"event": "cancel", "order": "A"},
        {"event": "undo", "undoes": "theirs"},
        [done("A"), done("B")],
    ],
    ids=["order", "truck", "kind", "undo", "list"],
)
def test_a_link_reaches_its_own_truck_alone(server, day, links, event):
    server.http.post(f"{links['B']}/events", json=done("B", id="theirs")).raise_for_status()
    assert server.http.post(f"{links['A']}/events", json=event).status_code == 403
    assert len(server.get(f"/days/{day}/events")) == 1
    assert "B" not in outcomes(server, links["A"])


def test_a_link_ends_when_it_is_revoked_and_with_its_day(server, day, links):
    before = server.get(f"/days/{day}/links")
    after = server.http.delete(f"/days/{day}/links/T-1").json()
    assert [server.http.get(path).status_code for path in before.values()] == [404, 200, 200]
    assert server.http.get(after["T-1"]).status_code == 200
    server.http.delete(f"/days/{day}")
    server.put(day).raise_for_status()
    assert {server.http.get(path).status_code for path in after.values()} == {404}


def test_a_hired_van_has_a_link(server, day):
    server.post(day, {"event": "truck", "truck": "Hired/1", "at": 6}).raise_for_status()
    link = server.get(f"/days/{day}/links")["Hired/1"]
    assert server.get(f"{link}/sheet")["truck"] == "Hired/1"


def test_a_link_needs_no_token_outlives_a_kill_and_is_written_nowhere():
    Path("token").write_text("a-long-secret")
    headers = {"Authorization": "Bearer a-long-secret"}
    with (
        Server(".", "--token-file", "token", headers=headers) as server,
        httpx.Client(base_url=server.url, trust_env=False) as phone,
    ):
        server.put("monday", progress="reported").raise_for_status()
        truck = truck_by_order(server.get("/days/monday/plan"))["A"]
        link = server.get("/days/monday/links")[truck]
        server.kill()
        server.start()
        assert phone.get(link).headers["referrer-policy"] == "no-referrer"
        phone.post(f"{link}/events", json=done("A")).raise_for_status()
        assert phone.get("/days/monday/links").status_code == 401
        assert phone.get(link[:-1]).status_code == 404
        written = server.log.read_text() + server.http.get("/metrics").text
        assert link.rpartition("/")[2] not in written


def test_a_note_stays_text(server):
    note = "</script><script>alert(1)</script>"
    orders = f"order,location,pallets,note\nA,North,3,{note}\n"
    server.put("noted", SMALL_DAY | {"orders.csv": orders}).raise_for_status()
    pages = [server.http.get(path).text for path in server.get("/days/noted/links").values()]
    assert any("alert(1)" in page for page in pages)
    assert not any("<script>alert" in page for page in pages)


@pytest.mark.parametrize(
    ("heading", "text", "links"),
    [
        ("Phone", "0113 496 0123", ["tel:01134960123"]),
        ("Contact", "Shop, +44 (0)113 496-0123", ["tel:+441134960123"]),
        ("Notes", "ring +34 600 000 000 first", ["tel:+34600000000"]),
        ("Invoice", "20260317001", []),
    ],
)
def test_phone_numbers(heading, text, links):
    assert list(phone_links(tara.Order("A", "X", notes={heading: text})).values()) == links


def test_a_map_link_needs_a_position_or_an_address():
    scenario = tara.load("lone-order")
    place = scenario.orders[0].location
    order = tara.Order("A", place, notes={"Street": "1 High St", "E-mail address": "a@b.example"})
    assert address_notes(order) == [("Street", "1 High St")]
    assert map_link(scenario, place) is None
    assert map_link(scenario, place, "1 High St").endswith("destination=1%20High%20St")
