import io
import json
import random
import socket
import ssl
import subprocess
import zipfile
from pathlib import Path

import httpx
import pytest
from serving import SMALL_DAY, Server, new_order

from tara.service import limits


def with_scenario(old, new):
    assert old in SMALL_DAY["scenario.toml"]
    return SMALL_DAY | {"scenario.toml": SMALL_DAY["scenario.toml"].replace(old, new)}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--http", "0.0.0.0:0"], "TARA_TOKEN"),
        (["--allow-host", "planner.example"], "TARA_TOKEN"),
        (["--bind", "tcp://0.0.0.0:0"], "--keys"),
    ],
)
def test_leaving_loopback_needs_a_token_or_keys(cli, monkeypatch, flags, cause):
    monkeypatch.delenv("TARA_TOKEN", raising=False)
    monkeypatch.setattr("tara.service.server.serve", lambda _: pytest.fail("it would listen"))
    status, _, errors = cli("serve", *flags)
    assert status == 2 and cause in errors


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "["},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_another_site_can_neither_read_nor_drive_it(server, day, headers):
    read = server.http.get(f"/days/{day}/plan", headers=headers)
    driven = server.http.post(f"/days/{day}/events", json=new_order("E"), headers=headers)
    assert (read.status_code, driven.status_code) == (403, 403)
    assert server.get(f"/days/{day}/events") == []


def test_its_own_page_and_a_link_from_elsewhere_get_in(server):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    for headers in ({"Origin": server.url}, {"Host": "localhost:1"}, link):
        reply = server.http.get("/", headers=headers)
        assert reply.status_code == 200
        assert "frame-ancestors 'none'" in reply.headers["content-security-policy"]


def test_a_token_and_tls_close_everything_but_liveness(cli, monkeypatch):
    certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=tara"
    certificate += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *certificate.split()], check=True, capture_output=True)
    Path("token").write_text("a long secret\n")
    flags = "--token-file token --tls-cert cert.pem --tls-key key.pem --allow-host planner"
    trust = ssl.create_default_context(cafile="cert.pem")
    with Server(".", *flags.split(), scheme="https", verify=trust) as server:
        for path in ("/", "/days", "/metrics", "/openapi.json", "/static/main.js"):
            assert server.http.get(path).status_code == 401
        assert server.http.get("/days", auth=("", "a wrong secret")).status_code == 401
        reply = server.http.get("/days", auth=("any", "a long secret"), headers={"Host": "planner"})
        assert reply.status_code == 200
        monkeypatch.setenv("SSL_CERT_FILE", "cert.pem")
        assert "needs its token" in cli("status", "--server", server.url)[2]
        assert cli("status", "--server", server.url, "--token-file", "token")[0] == 0
    assert "secret" not in server.log.read_text()


@pytest.mark.parametrize("way", ["{}", "../" * 20 + "{}", "..\\" * 20 + "{}"])
def test_an_upload_names_no_file_outside_itself(server, way):
    Path("orders.csv").write_text(SMALL_DAY["orders.csv"])
    named = way.format(Path("orders.csv").resolve())
    reply = server.put("outside", with_scenario('"orders.csv"', f"'{named}'"))
    assert (reply.status_code, reply.json()["field"]) == (422, "orders")
    reply = server.put("outside", SMALL_DAY | {str(Path("planted").resolve()): "x"})
    assert "not a plain file name" in reply.json()["error"] and not Path("planted").exists()


@pytest.mark.parametrize("folder", ["in", "..", "../../exports"])
def test_a_table_named_in_another_folder_is_found_among_the_files(server, folder):
    files = with_scenario("orders.csv", f"{folder}/orders.csv")
    assert server.put("elsewhere", files).status_code == 201
    server.http.delete("/days/elsewhere")


def test_a_table_with_too_many_rows_is_refused_before_its_cells_are_read(server):
    rows = "N,Nowhere,lots,,\n" * 800_000
    reply = server.put("long", SMALL_DAY | {"orders.csv": SMALL_DAY["orders.csv"] + rows})
    assert (reply.status_code, reply.json()["field"]) == (413, "orders")


def test_a_damaged_workbook_is_bad_input(server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    sound, rng = packed.getvalue(), random.Random(1)
    for _ in range(60):
        damaged = bytearray(sound)
        damaged[rng.randrange(len(sound) // 2, len(sound))] = 255
        files = with_scenario("orders.csv", "orders.xlsx") | {"orders.xlsx": bytes(damaged)}
        assert server.put("damaged", files).status_code in (413, 422)


def test_an_upload_loads_no_law_and_starts_no_process(server):
    Path("law.py").write_text(f"open({str(Path('ran').resolve())!r}, 'w')")
    for group, key, value in [
        ("control", "law", f"{Path('law.py').resolve()}:law"),
        ("network", "processes", 2),
    ]:
        in_file = with_scenario("[site]", f"[{group}]\n{key} = {json.dumps(value)}\n[site]")
        as_option = json.dumps({key: value})
        for reply in (server.put("code", in_file), server.put("code", settings=as_option)):
            assert reply.status_code == 422 and key in reply.json()["error"]
    assert not Path("ran").exists()


def test_long_budgets_are_cut_with_a_warning(server):
    settings = json.dumps({"rounds": 10**9, "stop_early": False, "workers": 200})
    status = server.put("greedy", settings=settings).json()
    assert status["swarm"]["rounds"] <= limits.ROUNDS
    assert [text.split()[0] for text in status["warnings"]] == ["rounds", "workers"]


def test_a_fault_in_an_upload_names_the_users_file_and_row(server):
    files = SMALL_DAY | {"orders.csv": SMALL_DAY["orders.csv"].replace("15,14", "lots,14")}
    assert server.put("faulty", files).json()["error"].startswith("orders.csv, row 4")


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"bundled": "../starter"}, "bundled"),
        ({"clock": "sun"}, "clock"),
        ({"timezone": "Mars"}, "timezone"),
        ({"clok": "manual"}, "clok"),
        ({"clock": "manual", "speed": 2}, "speed"),
        ({"settings": {"gain": -1}}, "gain"),
    ],
)
def test_a_bad_option_is_named(server, options, field):
    reply = server.http.put("/days/bad", json={"bundled": "paper-24"} | options)
    assert (reply.status_code, reply.json()["field"]) == (422, field)


def test_a_days_name_is_plain(server):
    assert server.put("a%0Ab").json()["field"] == server.put("%3Cb%3E").json()["field"] == "name"


def test_a_stated_length_over_the_limit_is_refused_before_the_body(server):
    with socket.create_connection(server.address.split(":"), timeout=60) as connection:
        connection.sendall(b"PUT /days/x HTTP/1.1\r\nHost: localhost\r\n")
        connection.sendall(b"Content-Length: %d\r\n\r\n" % (limits.UPLOAD_BYTES + 1))
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_what_is_too_large_or_too_many_is_refused(server, day):
    chunks = iter([b" " * limits.REQUEST_BYTES, b"[]"])
    rows = "".join(f"N{k},North,1,,\n" for k in range(limits.ORDERS))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, True, 1) as workbook:
        workbook.writestr("sheet", bytes(limits.UNPACKED_BYTES + 1))
    replies = [
        httpx.post(f"{server.url}/days/{day}/events", content=chunks, trust_env=False),
        server.post(day, [new_order("E")] * (limits.EVENTS_IN_REQUEST + 1)),
        server.put("large", SMALL_DAY | {"orders.csv": SMALL_DAY["orders.csv"] + rows}),
        server.put("large", SMALL_DAY | {"more.xlsx": packed.getvalue()}),
        server.put("large", trucks=str(limits.TRUCKS + 1)),
    ]
    assert [reply.status_code for reply in replies] == [413] * 5
    assert all("limit" in reply.json()["error"] for reply in replies)


def test_waiting_events_have_a_limit(server):
    server.put("queue", clock="wall", date="2999-01-01").raise_for_status()
    batch = [{"event": "cancel", "order": "A", "at": 5}] * limits.EVENTS_IN_REQUEST
    for _ in range(limits.WAITING_EVENTS // len(batch)):
        server.post("queue", batch).raise_for_status()
    reply = server.post("queue", batch[0])
    assert (reply.status_code, reply.headers["retry-after"]) == (429, "1")


def test_an_orders_name_cannot_forge_a_line_of_the_log(server, day):
    server.post(day, new_order("x\x1b[2J\u202e\nforged")).raise_for_status()
    log = server.log.read_text()
    assert "forged" in log and "\nforged" not in log and "\x1b" not in log
