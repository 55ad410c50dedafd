"""The dispatcher's page."""

import json
import re
from pathlib import Path

import httpx
import pytest
from browsing import installed, report
from playwright.sync_api import expect
from road_support import write_day
from serving import SMALL_DAY, Server, new_order, truck_by_order
from support import free_port, wait_until

from tara.coordinator.compiling.progress import Compiling
from tara.launch.blocking import block_on
from tara.service.http.routes import compiler_status

MANUAL = Path(__file__).parents[3] / "docs/service.md"


@pytest.fixture
def proxied(server, spawn):
    """The server's URL behind nginx, which is set up as the manual says."""
    (location,) = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    address, kinds = (
        f"127.0.0.1:{free_port()}",
        ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"),
    )
    Path("nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        + f"server {{ listen {address}; {location.replace('127.0.0.1:8570', server.address)} }} }}"
    )
    nginx = spawn(
        "-p", Path.cwd(), "-c", "nginx.conf", "-e", "stderr", command=[installed("nginx")]
    )
    wait_until(lambda: Path("nginx.pid").exists() or nginx.poll() is not None)
    assert nginx.poll() is None, nginx.stderr.read()
    return f"http://{address}/tara"


def test_the_commands_and_routes_work_behind_a_proxy(proxied, cli):
    assert cli("run", "lone-order", "--server", proxied, "--day", "proxied")[0] == 0
    assert "proxied" in cli("status", "--server", proxied)[1]
    assert cli("backup", "saved", "--server", proxied)[0] == 0
    with httpx.Client(base_url=proxied, trust_env=False) as http:
        assert http.head("/days/").status_code == 200
        assert http.get("/openapi.json").json()["servers"] == [{"url": "."}]
        assert http.get("/days", headers={"Origin": "http://other.example"}).status_code == 403
    assert cli("send", "proxied", "--delete", "--server", proxied)[0] == 0


def test_a_dispatchers_day_behind_a_proxy(server, proxied, page):
    for name, text in SMALL_DAY.items():
        Path(name).write_text(text)
    page.goto(proxied)
    page.get_by_role("button", name="Start a day").click()
    page.get_by_label("Clock").select_option("manual")
    page.get_by_label("A workbook").set_input_files(list(SMALL_DAY))
    page.get_by_role("button", name="Plan", exact=True).click()
    page.get_by_label("Name of the day").fill("from-page")
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator("#name")).to_have_text("from-page")
    stops, changes = page.locator("#timeline .stop"), page.locator("#changes")
    expect(stops).to_have_count(4)
    expect(page.locator("#hosts")).to_contain_text("server")

    name = "<img src=x onerror=alert(1)>"
    report(page, "Add order", order=name, location="Nowhere", pallets="5", at="07:00")
    expect(page.locator("#event-dialog .error")).to_contain_text("Nowhere")
    page.locator("[aria-invalid=true]").fill("North")
    page.get_by_role("button", name="Send").click()
    expect(changes).to_contain_text(f"rder {name}")
    expect(page.locator("#now")).to_have_text("07:00")
    expect(page.locator("#msd polyline")).to_be_attached()
    assert page.locator("img").count() == 0

    report(page, "Change order", order="C", earliest="07:00", latest="07:30")
    expect(page.locator("#concerns")).to_contain_text("late")
    report(page, "Cancel order", order="D")
    expect(stops).to_have_count(4)
    report(page, "Delay", truck="T-2", hours="0:45")
    expect(changes).to_contain_text("45 min")
    report(page, "Breakdown", truck="T-1")
    expect(page.locator("#timeline .pause")).to_have_count(2)

    with page.expect_download() as download:
        page.get_by_role("link", name="Stop list").click()
    assert name in download.value.path().read_text()

    server.settled("from-page")
    truck = truck_by_order(server.get("/days/from-page/plan"))["C"]
    page.set_viewport_size({"width": 360, "height": 700})
    with page.expect_popup() as opened:
        page.locator("#timeline").get_by_role("link", name=truck).click()
    sheet = opened.value
    sheet.set_viewport_size({"width": 360, "height": 700})
    expect(sheet.locator("body")).to_contain_text("North")
    for narrow in (page, sheet):
        assert narrow.evaluate("document.documentElement.scrollWidth") <= 360

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Close day").click()
    expect(page.get_by_role("button", name="Add order")).to_be_hidden()
    page.get_by_role("button", name="Delete day").click()
    expect(page.locator("#days")).not_to_contain_text("from-page")


def test_the_timeline_shows_a_name_whole_or_not_at_all(server, page):
    rows = "".join(f"SO-2026-10{k:02},North,{k},,\n" for k in range(1, 25))
    files = {
        "scenario.toml": SMALL_DAY["scenario.toml"] + 'name = "WOLVERHAMPTON 18 t"\n',
        "orders.csv": f"order,location,pallets,earliest,latest\n{rows}",
    }
    server.put("busy", SMALL_DAY | files, timezone="Europe/Paris", date="2026-10-25")
    page.goto(f"{server.url}/#day=busy")
    expect(page.locator("#timeline .stop")).to_have_count(24)
    shown = page.evaluate("""() => [...document.querySelectorAll("#timeline .stop span")]
        .filter((name) => name.offsetTop < name.parentNode.offsetHeight)
        .map((name) => name.offsetWidth <= name.parentNode.offsetWidth)""")
    assert shown and all(shown) and len(shown) < 24
    truck = page.get_by_role("link", name="WOLVERHAMPTON 18 t-1")
    assert truck.evaluate("(name) => name.scrollWidth <= name.clientWidth")
    server.post("busy", {"event": "cancel", "order": "SO-2026-1001", "at": 3.5}).raise_for_status()
    expect(page.locator("#now")).to_have_text("02:30 again")


def test_it_says_when_the_server_is_lost_and_recovers(page):
    Path("token").write_text("a-long-secret")
    headers = {"Authorization": "Bearer a-long-secret"}
    with Server(".", "--token-file", "token", headers=headers) as server:
        server.put("monday").raise_for_status()
        page.goto(f"http://any:a-long-secret@{server.address}/")
        stops, lost = page.locator("#timeline .stop"), page.locator("#lost")
        expect(stops).to_have_count(4)
        server.kill()
        expect(lost).to_contain_text("Lost the server")
        expect(stops).to_have_count(4)
        server.start()
        server.post("monday", new_order("E")).raise_for_status()
        expect(stops).to_have_count(5)
        expect(lost).to_be_hidden()
        page.get_by_role("searchbox").fill("south")
        expect(page.locator(".stop.found")).to_have_count(2)


def test_the_map_follows_the_plan(server, page):
    files = {path.name: path.read_bytes() for path in write_day(None).iterdir()}
    server.put("mapped", files).raise_for_status()
    page.goto(f"{server.url}/#day=mapped")
    expect(page.locator("#map .call")).to_have_count(4)
    expect(page.locator("#map")).to_contain_text("Straight lines, not roads.")
    server.post("mapped", {"event": "cancel", "order": "Cafe"}).raise_for_status()
    expect(page.locator("#map .call")).to_have_count(3)
    server.put("tabled").raise_for_status()
    page.goto(f"{server.url}/#day=tabled")
    expect(page.locator("#name")).to_have_text("tabled")
    expect(page.locator("#map")).to_be_hidden()


def test_a_name_of_only_spaces_is_refused_as_a_missing_one(server, day, page):
    page.goto(f"{server.url}/#day={day}")
    report(page, "Add order", order=" ", location="North", pallets="5")
    expect(page.locator("#event-dialog .error")).not_to_be_empty()
    assert "order" in page.locator("#event-dialog .error").inner_text()


def test_the_page_says_how_far_the_compiler_is(server, day, page, monkeypatch):
    def compiling(now):
        """The route's own reply, though nothing is compiled."""
        monkeypatch.setattr("tara.service.http.routes.compiling_now", lambda: now)
        reply = block_on(compiler_status()).model_dump_json()
        page.route("**/compiling", lambda asked: asked.fulfill(json=json.loads(reply)))

    compiling(Compiling("the plan search", 30, 120))
    page.goto(f"{server.url}/#day={day}")
    expect(page.locator("main .compiling")).to_contain_text("compiling the plan search")
    expect(page.locator("main progress")).to_have_js_property("position", 0.25)
    page.get_by_role("button", name="Start a day").click()
    notice = page.locator("#start-dialog .compiling")
    expect(notice.get_by_text("30 of 120 parts")).to_be_visible()
    compiling(Compiling("the plan search", 119, 120))
    expect(notice).to_contain_text("The last step")
    page.unroute("**/compiling")
    wait_until(lambda: server.get("/compiling") is None, 300)
    expect(notice).to_be_hidden()
