"""A served day's date and zone."""

import datetime
import json
from zoneinfo import ZoneInfo

import pytest
from serving import SMALL_DAY, new_order

from tara.service.setup.options import KeptOptions, clock_of
from tara.service.setup.upload import uploaded_scenario

AUTUMN = "2099-10-25"  # in Paris, 03:00 becomes 02:00


def in_zone(zone):
    return SMALL_DAY | {
        "scenario.toml": SMALL_DAY["scenario.toml"] + f'[reading]\ntime_zone = "{zone}"\n'
    }


def test_a_day_with_no_date_is_today_and_takes_no_order_for_tomorrow(server):
    status = server.put("today", clock="wall", timezone="Asia/Tokyo").json()
    today = datetime.date.fromisoformat(status["date"])
    assert abs(today - datetime.datetime.now(ZoneInfo("Asia/Tokyo")).date()).days <= 1
    tomorrow = today + datetime.timedelta(1)
    reply = server.post("today", new_order("E", latest=f"{tomorrow} 12:00"))
    assert reply.status_code == 422 and f"the order is for {tomorrow}" in reply.json()["error"]
    (receipt,) = server.post("today", new_order("E", at=f"{tomorrow} 10:00")).json()["events"]
    assert (receipt["state"], receipt["event"]["at"]) == ("waiting", 34)


def test_the_scenarios_zone_and_the_days_are_one(server):
    assert server.put("own", in_zone("Asia/Tokyo"), clock="wall").json()["timezone"] == "Asia/Tokyo"
    assert server.put("alike", in_zone("Europe/Paris"), timezone="Europe/Madrid").status_code == 201
    reply = server.put("other", in_zone("Asia/Tokyo"), clock="wall", timezone="Europe/Paris")
    assert (reply.status_code, reply.json()["field"]) == (422, "timezone")


def test_a_day_is_served_in_real_hours_and_shown_by_the_clock(server, cli):
    status = server.put("autumn", clock="wall", timezone="Europe/Paris", date=AUTUMN).json()
    assert status["clock_change"] == {"changes_at": 3, "jump": -1}
    assert "08:00 to 09:00" in json.dumps(server.get("/days/autumn/board"))
    orders = {order["order"]: order for order in server.get("/days/autumn/plan")["orders"]}
    assert orders["A"]["latest"] == 10
    words = "autumn", "cancel", "order=D", f"at={AUTUMN}T01:30Z", "--server", server.url
    assert cli("send", *words)[1] == "02:30 again cancel D: waiting\n"


@pytest.mark.parametrize(("stored", "hours"), [({"real_hours": True}, 10), ({}, 9)])
def test_a_day_stored_in_the_hours_of_the_wall_stays_in_them(stored, hours):
    nine = datetime.datetime.fromisoformat(f"{AUTUMN}T09:00+01:00").timestamp()
    options = KeptOptions(timezone="Europe/Paris", asked_at=nine, **stored)
    files = {name: text.encode() for name, text in in_zone("Europe/Paris").items()}
    scenario = uploaded_scenario("day", files, options)
    assert scenario.by_name["A"].latest == clock_of(options, scenario, nine).hours(nine) == hours
