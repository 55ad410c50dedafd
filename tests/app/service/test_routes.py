import datetime
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from serving import SMALL_DAY, loaded_by, new_order, truck_by_order
from support import stops_of, wait_until

import tara


def refusal(reply):
    return reply.status_code, reply.json()["field"]


def test_the_first_plan_is_the_one_that_a_local_run_gives(server):
    reply = server.http.put("/days/paper", json={"bundled": "paper-24", "clock": "manual"})
    local = tara.run("paper-24", simulate=True)
    assert reply.status_code == 201
    assert reply.json()["swarm"]["msd"] == local.history.msd.tolist()
    Path("plan.json").write_bytes(server.http.get("/days/paper/plan").content)
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["rounds"], plan["verdict"]) == (local.rounds, "converged")
    assert plan["total_cost"] == pytest.approx(local.plan.total_cost)
    assert truck_by_order(plan).keys() == stops_of(local.plan).keys()
    assert not tara.check("paper-24", "plan.json").broken


def test_the_same_day_again_is_harmless_and_another_is_refused(server, day):
    server.post(day, new_order("E")).raise_for_status()
    assert server.put(day).status_code == 200
    assert refusal(server.put(day, trucks="2")) == (409, "name")
    assert server.get(f"/days/{day}")["orders"] == 5


def test_the_reply_to_an_event_comes_with_a_plan_that_holds_it(server, day):
    morning = server.get(f"/days/{day}/plan")
    reply = server.post(day, new_order("E", at="10:00", latest="13:00")).json()
    plan = server.get(f"/days/{day}/plan")
    assert plan["version"] >= reply["version"] > morning["version"]
    assert set(truck_by_order(plan)) == set("ABCDE")
    status = server.settled(day)
    assert loaded_by(server.get(f"/days/{day}/plan"), 10) == loaded_by(morning, 10) != set()
    assert (status["now"], status["changes"]["added"][0]["order"]) == (10, "E")
    assert status["swarm"]["verdict"] == "converged"


def test_an_id_makes_a_repeat_harmless_even_when_both_come_at_once(server, day):
    delay = {"event": "delay", "truck": "T-1", "hours": 0.5, "at": 7, "id": "call"}
    with ThreadPoolExecutor(6) as threads:
        replies = list(threads.map(lambda _: server.post(day, [delay, delay]).json(), range(6)))
    assert sum(not event["repeat"] for reply in replies for event in reply["events"]) == 1
    assert refusal(server.post(day, delay | {"hours": 2})) == (409, "id")
    assert server.get(f"/days/{day}")["events"] == 1


@pytest.mark.parametrize(
    ("event", "field", "cause"),
    [
        ({"event": "breakdown", "truck": "T-9"}, "truck", "unknown truck 'T-9'"),
        ({"event": "cancel", "order": "Z"}, "order", "unknown order 'Z'"),
        ({"event": "cancel", "order": "A"}, "order", "A"),
        ({"event": "explode"}, "event", "explode"),
        ({"event": "delay", "truck": "T-1"}, "hours", "hours"),
        (new_order("F", pallets="many"), "pallets", "many"),
        (new_order("F", location="Nort"), "location", "North"),
        (new_order("F", at="09:00"), "at", "09:00"),
        (new_order("F", id=[]), "id", "id must be"),
        (new_order("F", lattest=3), "lattest", "latest"),
        (7, None, "must be an object"),
    ],
)
def test_a_bad_event_is_named_and_its_whole_list_changes_nothing(server, day, event, field, cause):
    reply = server.post(day, [new_order("E", at="12:00"), event])
    assert refusal(reply) == (422, field)
    assert "event 2" in reply.json()["error"] and cause in reply.json()["error"]
    assert server.get(f"/days/{day}/events") == []
    assert server.get(f"/days/{day}")["now"] == 0


@pytest.mark.parametrize(
    "body", [b"", b"{", b"\xff", b"[" * 100_000, b'{"pallets": NaN}', b'{"order": "\\ud800"}']
)
def test_a_body_that_is_not_sound_json_is_refused(server, day, body):
    assert server.http.post(f"/days/{day}/events", content=body).status_code == 422
    assert server.http.put("/days/other", content=body).status_code == 422


def test_a_day_can_be_closed_and_deleted(server, day):
    server.post(day, new_order("E", id=1)).raise_for_status()
    assert server.http.post(f"/days/{day}/close").json()["state"] == "closed"
    assert refusal(server.post(day, new_order("F"))) == (409, "name")
    assert server.post(day, new_order("E", id=1)).json()["events"][0]["repeat"]
    assert "E" in truck_by_order(server.get(f"/days/{day}/plan"))
    assert server.http.delete(f"/days/{day}").status_code == 204
    assert refusal(server.http.get(f"/days/{day}/plan")) == (404, "name")
    assert day not in server.http.get("/metrics").text


def test_a_wall_clock_shows_its_zones_time_and_takes_a_late_report_now(server):
    def hours():
        shown = datetime.datetime.now(datetime.timezone(datetime.timedelta(hours=5.75)))
        return (shown.date() - date).days * 24 + shown.hour + shown.minute / 60

    started = server.put("wall", clock="wall", timezone="Asia/Kathmandu").json()
    date = datetime.date.fromisoformat(started["date"])
    sooner = hours()
    (receipt,) = server.post("wall", new_order("E", at=0)).json()["events"]
    assert sooner <= receipt["event"]["at"] <= hours() + 1 / 60
    assert not loaded_by(server.get("/days/wall/plan"), started["now"] - 0.1)


def test_an_event_from_the_future_waits_for_its_time(server):
    server.put("fast", clock="wall", speed="36000").raise_for_status()
    at = server.get("/days/fast")["now"] + 20
    cancel = {"event": "cancel", "order": "A", "at": at}
    assert refusal(server.post("fast", cancel | {"order": "Z"})) == (422, "order")
    receipts = server.post("fast", [new_order("E", at=at), cancel]).json()["events"]
    assert [receipt["state"] for receipt in receipts] == ["waiting", "waiting"]
    wait_until(lambda: not server.get("/days/fast")["waiting"])
    added, too_late = server.get("/days/fast/events")
    assert (added["state"], added["event"]["at"]) == ("applied", at)
    assert too_late["state"] == "refused" and too_late["cause"]
    assert "E" in truck_by_order(server.get("/days/fast/plan"))


def test_the_searchs_plan_is_published_when_it_is_better(server):
    options = {"bundled": "paper-54", "clock": "manual", "settings": {"iterations": 2000}}
    first = server.http.put("/days/searched", json=options).json()
    last = server.settled("searched")
    assert (last["planned_by"], last["version"]) == ("search", 2)
    assert last["total_cost"] < first["total_cost"]


def test_downloads_hold_the_day_as_it_stands_and_keep_text_as_text(server, day):
    name = "=<img src=x>"
    server.post(day, new_order(name, at=10)).raise_for_status()
    truck = truck_by_order(server.get(f"/days/{day}/plan"))[name]
    assert f"'{name}" in server.http.get(f"/days/{day}/stops.csv").text
    for page in ("report.html", f"trucks/{truck}"):
        text = server.http.get(f"/days/{day}/{page}").text
        assert "&lt;img src=x&gt;" in text and name not in text
    assert refusal(server.http.get(f"/days/{day}/trucks/T-9")) == (404, "truck")


def test_metrics_are_all_ours_and_hold_no_text_from_a_request(server, day):
    server.post(day, new_order("E")).raise_for_status()
    server.http.get("/days/some-made-up-name")
    text = server.http.get("/metrics").text
    samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
    assert all(sample.name.startswith("tara_") for sample in samples)
    assert ("tara_day_orders", {"day": day}, 5) in [sample[:3] for sample in samples]
    assert "made-up" not in text and 'route="/days/{name}",status="404"' in text


def test_the_openapi_description_has_the_routes_and_their_bodies(server):
    paths = server.get("/openapi.json")["paths"]
    assert {"/days", "/days/{name}/plan", "/healthz", "/metrics"} <= paths.keys()
    assert "bundled" in json.dumps(paths["/days/{name}"]["put"]["requestBody"])
    assert "breakdown" in json.dumps(paths["/days/{name}/events"]["post"]["requestBody"])


def test_a_diverging_day_leaves_the_others_alone(server, day):
    settings = json.dumps({"law": "static", "gain": 50, "delay": 3, "rounds": 50})
    short = SMALL_DAY | {"orders.csv": SMALL_DAY["orders.csv"].replace("09:00", "08:00")}
    assert server.put("wild", short, settings=settings).json()["swarm"]["verdict"] != "converged"
    server.post(day, new_order("E", at=10)).raise_for_status()
    assert server.settled(day)["swarm"]["verdict"] == "converged"
    assert set(truck_by_order(server.get("/days/wild/plan"))) == set("ABCD")
