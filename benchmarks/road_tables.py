"""Putting a day of 1,000 positions on roads, beside OSRM's own table call. It needs `[roads]`.

    python benchmarks/road_tables.py REGION.osm.pbf SCENARIO

The positions are synthetic, and scattered round those of the scenario. OSRM's call is timed alone,
and with its answer read into arrays, which any caller has to do.
"""

import argparse
import json
import logging
import os
import statistics
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import osrm

import tara
from tara.files.scenarios.sources import load_scenario
from tara.files.scenarios.travel.roads import on_roads
from tara.roads.extract import Extract
from tara.roads.network import Network
from tara.roads.settings import RoadSettings

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from road_support import osrm_routed

REPEATS = 7
SCATTER = 0.001  # degrees


def scattered_day(source: str, count: int) -> tara.Scenario:
    rng = np.random.default_rng(0)
    near = rng.choice(load_scenario(source).travel.coordinates, count)
    names = [f"P{number}" for number in range(count)]
    travel = tara.Travel(names, coordinates=(near + rng.normal(0, SCATTER, near.shape)).round(6))
    orders = [tara.Order(name, name) for name in names[1:]]
    return tara.Scenario(orders=orders, travel=travel, depot=names[0])


def seconds(step: Callable[[], object]) -> float:
    start = time.perf_counter()
    step()
    return time.perf_counter() - start


def compare(
    day: tara.Scenario, settings: RoadSettings, call: Callable[[], Any], parse: Callable[..., Any]
) -> str:
    def call_and_read() -> None:
        answer = parse(call())
        for key in ("durations", "distances"):
            np.array([list(row) for row in answer[key]], float)

    def put_on_roads() -> None:
        on_roads(day, Network(settings))

    times = []
    for _ in range(REPEATS):  # in turn, so that a change of load hits all alike
        Network(settings).forget_cached()
        times.append([seconds(s) for s in (call, call_and_read, put_on_roads, put_on_roads)])
    alone, read, fetched, kept = map(statistics.median, zip(*times, strict=True))
    ours = (f"{t:.3f} s: {t / read:.2f} ({t / alone:.2f})" for t in (fetched, kept))
    return f"{read:.3f} s ({alone:.3f} s) | {' | '.join(ours)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("map")
    parser.add_argument("scenario")
    parser.add_argument("--positions", type=int, default=1000)
    arguments = parser.parse_args()
    logging.getLogger("tara").setLevel(logging.ERROR)
    day = scattered_day(arguments.scenario, arguments.positions)
    points = [(east, north) for north, east in day.travel.coordinates.tolist()]
    extract = Extract(Path(arguments.map))

    print("| from | OSRM's call, read (alone) | fetched | kept |\n|---|--:|--:|--:|")
    request = osrm.TableParameters(
        coordinates=points, annotations=["duration", "distance"], generate_hints=False
    )
    call = partial(extract.engine().Table, request)
    print(f"| `map` | {compare(day, RoadSettings(map=arguments.map), call, lambda x: x)} |")

    with osrm_routed(extract.prepared(), "--max-table-size", len(points)) as address:
        path = ";".join(f"{east},{north}" for east, north in points)
        options = "annotations=duration,distance&generate_hints=false"

        def get() -> bytes:
            with urllib.request.urlopen(f"{address}/table/v1/driving/{path}?{options}") as reply:
                return bytes(reply.read())

        print(f"| `server` | {compare(day, RoadSettings(server=address), get, json.loads)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["TARA_CACHE"] = cache
        main()
