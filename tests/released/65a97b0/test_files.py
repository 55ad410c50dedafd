import csv
import hashlib
import json
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import msgpack
import pytest

import tara

RUN = (
    "day --law laws.py:damped --param kp=0.4 --events by-round.csv --rounds 24 "
    "--no-stop-early --jitter 1 --json"
)
HOSTED = "day --law laws.py:nudged --events by-round.csv --seed 5 --delay 1 --no-stop-early --json"


def lines_of(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def calls_of_the_law():
    """The round and the parameter of each."""
    return [tuple(map(float, line.split())) for line in Path("calls.txt").read_text().splitlines()]


def test_a_state_file_from_mid_run_ends_in_the_same_plan_and_trace(command, stored, assert_holds):
    """It was stored between two events, while agents were counting misses of their windows."""
    done = command(
        f"coordinator {RUN} --state mid-run.state --trace mid-run.jsonl "
        "--bind tcp://127.0.0.1:0 --processes 1"
    )
    assert done.returncode == 0, done.stderr
    assert min(round for round, _ in calls_of_the_law()) >= 8
    assert_holds(json.loads(done.stdout), stored("outputs.json")[f"run {RUN}"]["json"])
    assert_holds(lines_of("mid-run.jsonl"), lines_of("whole-run.jsonl"))


def test_a_study_reuses_its_stored_runs_and_does_the_others(command):
    """The stored runs are those of the same study without kp = 0.6."""
    done = command("study study.toml --out unfinished --workers 1")
    assert done.returncode == 0, done.stderr
    assert {kp for _, kp in calls_of_the_law()} == {0.6}
    ours, theirs = (
        list(csv.DictReader(Path(name).read_text().splitlines()))
        for name in ("unfinished/results.csv", "study-results.csv")
    )
    for row, released in zip(ours, theirs, strict=True):
        for key, value in released.items():
            if row[key] != value:
                assert json.loads(row[key]) == pytest.approx(json.loads(value)), key


def test_a_host_written_to_protocol_3_serves_several_windows_and_a_scored_law(
    command, stored, assert_holds
):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    with subprocess.Popen([sys.executable, "protocol-3-host.txt", address]) as host:
        try:
            done = command(f"coordinator {HOSTED} --trace trace.jsonl --bind {address}")
            assert done.returncode == 0, done.stderr
            assert host.wait(30) == 0
        finally:
            host.kill()
    assert_holds(json.loads(done.stdout), stored("outputs.json")[f"run {HOSTED}"]["json"])
    assert_holds(lines_of("trace.jsonl"), lines_of("hosted-run.jsonl"))


class Router(BaseHTTPRequestHandler):
    """It answers as OSRM does. Its roads run north and east, and west is half as far again."""

    def do_GET(self):
        url = urlsplit(self.path)
        _, service, _, _, text = url.path.split("/")
        points = [[float(degrees) for degrees in point.split(",")] for point in text.split(";")]
        self.server.asked.append(service)
        if service == "route":
            (x, y), (east, north) = points
            answer = {
                "routes": [{"geometry": {"coordinates": [[x, y], [x, north], [east, north]]}}]
            }
        else:
            query = parse_qs(url.query)
            sources, targets = (
                [points[int(k)] for k in query[key][0].split(";")] if key in query else points
                for key in ("sources", "destinations")
            )
            metres = [[self.metres(source, target) for target in targets] for source in sources]
            answer = {
                "distances": metres,
                "durations": [[round(leg * 0.1, 1) for leg in row] for row in metres],
                "sources": [{"distance": 0, "location": point} for point in sources],
                "destinations": [{"distance": 0, "location": point} for point in targets],
            }
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(answer | {"code": "Ok"}).encode())

    @staticmethod
    def metres(origin, target):
        east = (target[0] - origin[0]) * 76_000
        return round(abs(target[1] - origin[1]) * 111_000 + max(east, -1.5 * east), 1)

    def log_message(self, *_):
        pass


@pytest.fixture
def router():
    with HTTPServer(("127.0.0.1", 0), Router) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_roads_beside_a_plan_need_no_router(command, stored, router):
    """The file knows its router by a digest of the address, and this one's port is new each time.

    So that digest is set, in the release's own format. Nothing else of the file is touched.
    """
    path, source = Path("on-roads/roads.msgpack"), hashlib.sha256(router.url.encode()).hexdigest()
    path.write_bytes(msgpack.packb(msgpack.unpackb(path.read_bytes()) | {"source": source}))
    done = command(f"check town on-roads/plan.json --roads {router.url} --json")
    assert done.returncode == 0, done.stderr
    for key in "distance", "total_cost":
        assert json.loads(done.stdout)[key] == pytest.approx(stored("on-roads/plan.json")[key])
    done = command(f"replan town on-roads/plan.json --at 10 --roads {router.url} --json")
    assert done.returncode == 0, done.stderr
    assert router.asked == []


def test_a_router_gives_the_same_plan_and_tables(command, stored, assert_holds, router):
    plan = tara.run(tara.load("town", roads=router.url), simulate=True).plan
    assert plan.distance == pytest.approx(stored("on-roads/plan.json")["distance"])
    assert command(f"travel town --roads {router.url} --out tables").returncode == 0

    def legs(path):
        (_, *targets), *rows = csv.reader(Path(path).read_text("utf-8-sig").splitlines())
        return {row[0]: dict(zip(targets, map(float, row[1:]), strict=True)) for row in rows}

    for name in "travel.csv", "distances.csv":
        assert_holds(legs(f"tables/{name}"), legs(f"on-roads/{name}"))
