"""Flags that several commands share. Those for settings are made from the settings themselves."""

import argparse
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from tara.api.runs import configure, starts_of
from tara.cli.console import road_progress
from tara.coordinator.model.scenario import ROUNDINGS, Scenario
from tara.coordinator.model.settings import BY_NAME, GROUPS, SHORT_FORMS, Settings
from tara.files.scenarios.sources import DEFAULT_SCENARIO, load_scenario
from tara.files.scenarios.travel.roads import with_named_roads
from tara.launch.named_laws import refuse_unknown_law
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule, rules
from tara.protocol.links import Link
from tara.roads.settings import RoadSettings

SCENARIO_HELP = "a TOML file or its folder, a VRPLIB or Solomon file, or a bundled name"
PLAN_HELP = "a plan.json, a stop list such as stops.csv, or a VRPLIB .sol file"
_METAVARS = {
    "law": "LAW", "gain": "K", "delay": "ROUNDS", "jitter": "ROUNDS", "loss": "P", "period": "MS",
    "improve": "SECONDS", "host_timeout": "SECONDS", "patience": "SECONDS", "stall": "ROUNDS",
}  # fmt: skip

_TABLE_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "params": (
        "--param",
        {"action": "append", "metavar": "NAME=VALUE", "help": "a keyword argument of the law"},
    ),
    "gains": (
        "--gains",
        {"action": "append", "metavar": "ORDER=K", "help": "one order's own gain"},
    ),
    "arrivals": (
        "--arrivals",
        {"type": Path, "metavar": "PLAN", "help": "start from the times of an earlier plan.json"},
    ),
}


def add_optional_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", default=DEFAULT_SCENARIO, metavar="SCENARIO", help=SCENARIO_HELP
    )


def add_scenario_flags(parser: argparse.ArgumentParser, *, trucks: bool = True) -> None:
    group = parser.add_argument_group("scenario")
    if trucks:
        group.add_argument("--trucks", type=int, metavar="N", help="use this many trucks")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="the shipping day to plan")
    group.add_argument(
        "--rounding",
        type=str.lower,
        choices=ROUNDINGS,
        default="exact",
        help="for benchmark files; dimacs cuts each leg to one decimal, nearest rounds it",
    )
    add_road_flags(parser)


def add_road_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("real roads between coordinates")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--map", metavar="FILE", help="an OpenStreetMap extract, as .osm.pbf")
    either.add_argument("--roads", metavar="URL", help="an OSRM server")


def named_roads(arguments: argparse.Namespace) -> RoadSettings:
    return RoadSettings(map=arguments.map, server=arguments.roads)


def add_setting_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    known, defaults = rules(Link) | rules(Settings), Settings()
    for title, names in GROUPS.items():
        group = parser.add_argument_group(title)
        for name in (name for name in names if name not in without):
            if name in _TABLE_FLAGS:
                flag, options = _TABLE_FLAGS[name]
                group.add_argument(flag, **options)
            else:
                _add_flag(group, name, known[name], getattr(defaults, name, None))
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help="any setting, such as to_coordinator.delay=2 or to_agents.burst_loss=0.1",
    )  # fmt: skip


def add_swarm_files(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("experiments")
    group.add_argument(
        "--events", type=Path, metavar="FILE", help="a table of events, each before a `round`"
    )
    group.add_argument(
        "--latency-log", type=Path, metavar="FILE", help="write the hosts' round trips as CSV"
    )


def add_progress_flag(parser: argparse.ArgumentParser, default: str | None) -> None:
    parser.add_argument(
        "--progress",
        choices=("planned", "reported"),
        default=default,
        help="a stop is done when its planned time has passed, or only once it is reported",
    )


def add_output_flags(parser: argparse.ArgumentParser, *, trace: bool = True) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--out", type=Path, metavar="DIR", help="write plan, stop list and report")
    if trace:
        group.add_argument("--trace", type=Path, metavar="FILE", help="write a JSON line per round")
    group.add_argument("--json", action="store_true", help="print the plan as JSON, and no more")


def add_token_flag(group: argparse._ActionsContainer) -> None:
    # Not the token itself, as any user of the machine can read a command's arguments.
    group.add_argument(
        "--token-file", type=Path, metavar="FILE", help="holds the token (default: $TARA_TOKEN)"
    )


def _add_flag(group: argparse._ArgumentGroup, name: str, rule: Rule, default: object) -> None:
    text = rule.help + (" on the way to the agents" if name in SHORT_FORMS else "")
    options: dict[str, Any] = {"type": rule.kind}
    if rule.kind is bool:
        options = {"action": argparse.BooleanOptionalAction}
        text += " (default: yes)" if default else ""
    else:
        fallback = "|".join(rule.choices) or ("N" if rule.kind is int else "X")
        options["metavar"] = _METAVARS.get(name, fallback)
        text += f" (default: {default})" if default else ""
    group.add_argument(f"--{name.replace('_', '-')}", help=text, **options)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings on the command line, checked before any file is read."""
    names = [name for group in GROUPS.values() for name in group if name not in BY_NAME]
    given = {name: getattr(arguments, name, None) for name in names}
    given = {name: value for name, value in given.items() if value is not None}
    for flag, prefix in (("set", ""), ("param", "params."), ("gains", "gains.")):
        for assignment in getattr(arguments, flag, None) or ():
            # An order's name may hold a "=", and so may the value of anything else.
            name, equals, text = (
                assignment.rpartition if flag == "gains" else assignment.partition
            )("=")
            if not (equals and name.strip()):
                raise InputError(f"--{flag} takes NAME=VALUE, not {assignment!r}")
            given[prefix + name.strip()] = _value(text)
    refuse_unknown_law(Settings().changed(given).law)
    return given


def _value(text: str) -> Any:
    """As TOML reads it, or else as a number or a yes or no that TOML is too strict for."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text.strip()):
            return float(text)
        return {"true": True, "false": False}.get(text.strip().lower(), text)


def scenario_from(arguments: argparse.Namespace, source: str) -> Scenario:
    """The scenario, with the flags winning over its file."""
    settings = given_settings(arguments) | {"trucks": getattr(arguments, "trucks", None)}
    scenario = load_scenario(source, date=arguments.date, rounding=arguments.rounding)
    if not getattr(arguments, "server", None):  # a server has roads of its own
        plan = getattr(arguments, "plan", None)
        with road_progress():
            scenario = with_named_roads(scenario, named_roads(arguments), plan and Path(plan))
    scenario = configure(scenario, settings)
    refuse_unknown_law(scenario.settings.law)
    if earlier := getattr(arguments, "arrivals", None):
        from tara.files.plans.plan_file import read_plan

        days, _ = read_plan(earlier, scenario)
        scenario = configure(scenario, {"arrivals": starts_of(days)})
    return scenario
