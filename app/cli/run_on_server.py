"""`tara run --server URL`: each scenario becomes a day on the server, and stays there."""

import argparse
import datetime
import json
import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tara.cli import flags, remote
from tara.coordinator.model.scenario import Scenario
from tara.files.plans.plan_file import day_from_document
from tara.files.scenarios.conventions import FORMAT
from tara.files.scenarios.real_hours import in_real_hours
from tara.files.scenarios.scenario_file import FILE_KEYS
from tara.files.scenarios.sources import scenario_path
from tara.files.scenarios.travel.roads import on_roads, road_settings
from tara.files.toml import TomlFile
from tara.protocol.errors import InputError
from tara.result import Result
from tara.roads.kept import FILE_NAME as ROADS_FILE
from tara.roads.kept import Kept
from tara.roads.network import Network
from tara.roads.settings import RoadSettings
from tara.service import limits
from tara.service.days.results import result_with_swarm
from tara.tables.text import read_bytes, read_text

log = logging.getLogger("tara")

_ONLY_HERE = "simulate", "trace", "latency_log", "events", "map", "roads"


def plan_on_server(
    arguments: argparse.Namespace, source: str, scenario: Scenario, name: str
) -> Result:
    """The day's plan, once its swarm and its search have ended."""
    for flag in _ONLY_HERE:
        if getattr(arguments, flag):
            raise InputError(f"--{flag.replace('_', '-')} does not work with --server")
    client, day = remote.client(arguments), arguments.day or name
    client.start_day(day, _files_of(scenario_path(source)), _options(arguments, scenario))
    status = client.wait_until_settled(day)
    if status["timezone"]:
        date = datetime.date.fromisoformat(status["date"])
        scenario = in_real_hours(scenario, date, scenario.time_zone or status["timezone"])
    document = client.get("days", day, "plan")
    if status.get("on_roads"):  # asked after the plan, so that it has all of that plan's positions
        kept = Kept.from_bytes(client.request("GET", "days", day, ROADS_FILE))
        own = road_settings(scenario) or RoadSettings()
        scenario = on_roads(scenario, Network(own, kept))
    running = day_from_document(document, scenario)
    log.warning("the day stays on the server: %s/#day=%s", client.url, quote(day))
    result = result_with_swarm(running, status["swarm"])
    return result if running.now or running.events else replace(result, day=None)


def _options(arguments: argparse.Namespace, scenario: Scenario) -> dict[str, Any]:
    # As here, and unlike the server's default, there is no search unless one is asked for.
    settings = {"improve": scenario.settings.improve} | flags.given_settings(arguments)
    if scenario.settings.iterations:
        del settings["improve"]
    if arguments.arrivals:
        settings["arrivals"] = dict(scenario.settings.arrivals)
    given = {key: getattr(arguments, key) for key in ("timezone", "date", "trucks", "rounding")}
    clock = arguments.clock or ("wall" if arguments.timezone else "manual")
    return {k: v for k, v in given.items() if v is not None} | {
        "clock": clock,
        "settings": settings,
    }


def _files_of(path: Path) -> dict[str, bytes]:
    """An upload is one flat folder, so a table from elsewhere is renamed after its key."""
    if path.suffix.lower() != ".toml":
        return {f"{path.stem}.vrp": read_bytes(path, limits.UPLOAD_BYTES)}
    text, files = read_text(path), {}
    for key, named in TomlFile(path, FORMAT).data.items():
        if key in FILE_KEYS and isinstance(named, str):
            table = path.parent / named.replace("\\", "/")
            name = named if named == table.name else f"{key}-{table.name}"
            line = re.compile(rf"""^[ \t]*["']?{key}["']?[ \t]*=.*""", re.MULTILINE)
            renamed = f"{key} = {json.dumps(name, ensure_ascii=False)}"
            text = line.sub(renamed.replace("\\", "\\\\"), text, count=1)
            files[name] = read_bytes(table, limits.UPLOAD_BYTES)
    return files | {path.name: text.encode()}
