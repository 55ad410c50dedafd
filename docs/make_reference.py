"""Writes reference.md from what the code declares. Run it with `make docs`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import tara
from tara.coordinator.model.settings import GROUPS
from tara.files.scenarios.columns.vocabulary import NEWER_ORDERS, ORDERS, first_format
from tara.protocol.fields import rules
from tara.service.http import driver_routes, routes

PAGE = Path(__file__).with_name("reference.md")
HEADERS_SHOWN = 3


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *others = (f"| {' | '.join(map(str, line))} |" for line in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *others])


def keys(cls: Any, names: Iterable[str] | None = None) -> Iterator[tuple[str, object, str]]:
    declared, defaults = rules(cls), {item.name: item.default for item in fields(cls)}
    for name in (name for name in names or declared if name in declared):
        rule, default = declared[name], defaults[name]
        choices = f": {' or '.join(rule.choices)}" if rule.choices else ""
        shown = f"{default:g}" if isinstance(default, float) else str(default)
        shown = {"None": "", "True": "true", "False": "false"}.get(shown, shown)
        yield f"`{name}`", shown, rule.help + choices


def key_table(cls: Any, names: Iterable[str] | None = None) -> str:
    return table(["key", "default", "meaning"], keys(cls, names))


def columns() -> Iterator[tuple[str, str, int]]:
    for key, text in (ORDERS | NEWER_ORDERS).items():
        others = [name for name in text.split() if name not in ("/", key.replace("_", ""))]
        yield f"`{key}`", ", ".join(others[:HEADERS_SHOWN]), first_format(key)


def http_routes() -> Iterator[tuple[str, str]]:
    for route in (*routes.router.routes, *driver_routes.router.routes):
        if route.include_in_schema:
            yield f"`{min(route.methods)} {route.path_format}`", route.description


def page() -> str:
    site = [name for name in rules(tara.Site) if name != "distance_unit"]
    trucks = [name for name in rules(tara.TruckType) if name != "own_name"]
    parts = [
        "# Reference",
        "`make docs` writes this page from the code.",
        "## Settings",
        "Each has one name: `host_timeout` in Python and in files, and `--host-timeout` as a flag. "
        "Flags win over the file. `delay`, `jitter` and `loss` are short for those of `to_agents`. "
        "`params`, `gains` and `arrivals` are in [Laws](laws.md), and `report_delay` in "
        "[Traffic](traffic.md#driving-a-drawn-day).",
        *(f"### [{group}]\n\n{key_table(tara.Settings, names)}" for group, names in GROUPS.items()),
        "## Links",
        "`to_agents` and `to_coordinator` each take these, as in `--set to_agents.tail=2`. "
        "`slow_orders` names the slow orders, and `log` is a "
        "[file of round trips](delay.md#replaying-measured-latencies).",
        key_table(tara.Link),
        "## Scenario",
        f"### [site]\n\n{key_table(tara.Site, site)}",
        f"### [[trucks]]\n\n{key_table(tara.TruckType, trucks)}",
        f"### [rules]\n\n{key_table(tara.Rules)}",
        f"### [penalty]\n\n{key_table(tara.Penalty)}",
        "## Columns of orders",
        table(["column", "some other headers", "from format"], columns()),
        "## Routes",
        table(["route", "does"], http_routes()),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
