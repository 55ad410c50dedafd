"""A synthetic town, and two routers for it on loopback: the real OSRM, and a stand-in.

NW ----- N ----- NE                         The island's one road lies 3 km to the east.
 |       |        |
 W ----- C ->->-> E      IS ---- LE         C to E is one way.
 |       |        |
SW ----- S ----- SE
"""

import json
import math
import socket
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
from support import free_port, wait_until

needs_osrm = pytest.mark.skipif(
    not find_spec("osrm"), reason="the real OSRM needs Python 3.12 and the extra `roads`"
)

_GRID = ["SW", "S", "SE"], ["W", "C", "E"], ["NW", "N", "NE"]
CORNERS = {
    name: (round(47 + 0.01 * north, 6), round(9 + 0.015 * east, 6))
    for north, row in enumerate(_GRID)
    for east, name in enumerate(row)
} | {"IS": (47.01, 9.07), "LE": (47.01, 9.08)}
_STREETS = ["SW S SE", "NW N NE", "SW W NW", "S C N", "SE E NE", "W C", "IS LE"]

PLACES = {
    "Baker": (47.01, 9.018),  # both on the one-way street
    "Cafe": (47.01, 9.027),
    "Dairy": (47.02, 9.005),
    "Grocer": (47.005, 9.03),
}
DEPOT = 47.0, 9.002


def write_town(path, hamlets=0):
    """With a thousand `hamlets`, side roads, OSRM takes the town for a mainland."""
    nodes, streets = dict(CORNERS), [street.split() for street in _STREETS]
    for k in range(hamlets):
        nodes[f"junction {k}"] = 47 - 0.0002 * (k + 1), 9.0
        nodes[f"hamlet {k}"] = 47 - 0.0002 * (k + 1), 8.999
        streets.append([f"junction {k - 1}" if k else "SW", f"junction {k}"])
        streets.append([f"junction {k}", f"hamlet {k}"])
    ids = {name: number for number, name in enumerate(nodes, 1)}
    lines = [
        f'<node id="{ids[name]}" lat="{a:.6f}" lon="{b:.6f}"/>' for name, (a, b) in nodes.items()
    ]
    for number, street in enumerate([*streets, ["C", "E"]], 1):
        one_way = "yes" if street == ["C", "E"] else "no"
        lines += [f'<way id="{number}">', *(f'<nd ref="{ids[name]}"/>' for name in street)]
        lines += [f'<tag k="highway" v="residential"/><tag k="oneway" v="{one_way}"/></way>']
    Path(path).write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))
    return Path(path)


def write_day(roads, places=PLACES, folder="day", depot=DEPOT):
    """`roads` are the lines of [roads], or None for a day without."""
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    rows = [f"{name},{name},{a},{b},2,09:00,16:00" for name, (a, b) in places.items()]
    header = "order,location,latitude,longitude,pallets,earliest,latest"
    (folder / "orders.csv").write_text("\n".join([header, *rows, ""]))
    (folder / "scenario.toml").write_text(
        'format = 2\norders = "orders.csv"\n[units]\ndistance = "km"\n'
        f"[site]\nlatitude = {depot[0]}\nlongitude = {depot[1]}\n"
        '[[trucks]]\nname = "Van"\ncount = 2\nmax_orders = 9\n'
        + ("" if roads is None else f"[roads]\n{roads}\n")
    )
    return folder


@contextmanager
def osrm_routed(dataset, *options):
    """Gives its address."""
    import osrm

    port, program = free_port(), Path(osrm.__file__).parent / "bin" / "osrm-routed"
    words = [program, dataset, "--ip", "127.0.0.1", "--port", port, "--verbosity", "NONE", *options]
    with subprocess.Popen(list(map(str, words))) as process:
        try:
            wait_until(lambda: _listens(port))
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def block_metres(origin, target):
    """The stand-in's roads run north and east, and going west takes half as far again."""
    east = (target[1] - origin[1]) * 76_000
    return round(abs(target[0] - origin[0]) * 111_000 + max(east, -1.5 * east), 1)


class StandIn(ThreadingHTTPServer):
    """It speaks OSRM's HTTP, so that failures can be staged and any Python can run the tests.

    Its map ends at 47.1 north, and all that is east of 9.06 is an island.
    """

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.setting = f'server = "{self.url}"'
        self.max_table_size, self.max_url = 100, math.inf
        self.pace = 0.1  # seconds per metre
        self.mishaps = []  # for the next requests: a status and a body, or a function to call
        self.legs_given = self.routes_given = 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self.shutdown()
        self.server_close()

    def answer(self, path):
        if len(path) > self.max_url:
            return 414, "<html>Too long</html>"
        url = urlsplit(path)
        _, service, _, _, points = url.path.split("/")
        asked = [tuple(map(float, point.split(",")))[::-1] for point in points.split(";")]
        snapped = [(min(latitude, 47.1), longitude) for latitude, longitude in asked]
        if service == "route":
            self.routes_given += 1
            (a, b), (c, d) = snapped
            line = [[b, a], [b, c], [d, c]]
            return 200, {"code": "Ok", "routes": [{"geometry": {"coordinates": line}}]}
        query = parse_qs(url.query)
        rows, columns = ([*map(int, query[k][0].split(";"))] for k in ("sources", "destinations"))
        if len(rows) * len(columns) > self.max_table_size**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        self.legs_given += len(rows) * len(columns)
        metres = [[_by_road(snapped[row], snapped[k]) for k in columns] for row in rows]
        return 200, {
            "code": "Ok",
            "distances": metres,
            "durations": [[m and round(m * self.pace, 1) for m in row] for row in metres],
            "sources": [{"distance": block_metres(asked[row], snapped[row])} for row in rows],
        }


def _by_road(origin, target):
    return block_metres(origin, target) if (origin[1] > 9.06) == (target[1] > 9.06) else None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mishaps = self.server.mishaps
        outcome = mishaps.pop(0) if mishaps else self.server.answer(self.path)
        if callable(outcome):
            outcome()  # and then it hangs up
            return
        status, body = outcome
        self.send_response(status)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass
