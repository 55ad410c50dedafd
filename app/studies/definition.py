"""A study: grids of settings, each point of which is one run."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Any

from tara.agents.laws import LAWS
from tara.api import configure
from tara.coordinator.assignment.dispatch import RULES
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import SHORT_FORMS
from tara.files.fingerprint import scenario_digest
from tara.files.scenarios.sources import BUNDLED, load_scenario
from tara.files.toml import TomlFile, expect, refuse_unknown
from tara.launch.named_laws import load_law, source_of
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule
from tara.studies.synthetic import synthetic_day

FORMAT = 1
MAX_RUNS = 10_000_000
METHODS = "TARA", *RULES
EXHIBITS = "msd", "settling", "stability", "fleet", "msd-table", "distance-table", "summary"

_SAME_AS = {"scenarios": "scenario"} | {f"to_agents.{name}": name for name in SHORT_FORMS}

Point = dict[str, Any]


@dataclass(frozen=True)
class Sweep:
    """Every combination of the values of its axes. A fixed setting is an axis with one value."""

    name: str
    axes: Mapping[str, Sequence[Any]]
    show: Sequence[str] = ()  # kinds of exhibit; if empty, those that suit the axes

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def varied(self) -> list[str]:
        return [name for name, values in self.axes.items() if len(values) > 1]


@dataclass(frozen=True)
class Study:
    """`scenarios` holds all but the `synthetic-N`, of which each seed has its own."""

    name: str
    description: str
    sweeps: Sequence[Sweep]
    scenarios: Mapping[str, Scenario]

    def __len__(self) -> int:
        return sum(map(len, self.sweeps))

    def points(self) -> Iterator[Point]:
        for sweep in self.sweeps:
            for values in product(*sweep.axes.values()):
                yield dict(zip(sweep.axes, values, strict=True))

    def span(self, sweep: Sweep) -> range:
        """The numbers of a sweep's runs."""
        first = sum(map(len, self.sweeps[: self.sweeps.index(sweep)]))
        return range(first, first + len(sweep))

    def digest(self) -> str:
        """Of all that the results follow from: the grids, the scenarios and any law's code."""
        laws = {law for sweep in self.sweeps for law in sweep.axes.get("law", ())} - LAWS.keys()
        facts = [
            [[[axis, _plain(values)] for axis, values in s.axes.items()] for s in self.sweeps],
            {name: scenario_digest(scenario) for name, scenario in self.scenarios.items()},
            {name: _own_settings(scenario) for name, scenario in self.scenarios.items()},
            {law: source_of(law) for law in laws},
        ]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _plain(values: Sequence[Any]) -> object:
    return repr(values) if isinstance(values, range) else list(values)


def _own_settings(scenario: Scenario) -> dict[str, Any]:
    # Only what differs from the defaults, so that a setting added later changes no digest.
    def differences(own: dict[str, Any], usual: dict[str, Any]) -> dict[str, Any]:
        return {
            key: differences(value, usual[key]) if isinstance(value, dict) else value
            for key, value in own.items()
            if value != usual[key]
        }

    return differences(asdict(scenario.settings), asdict(type(scenario.settings)()))


def scenario_at(point: Point, scenarios: Mapping[str, Scenario]) -> Scenario:
    """The scenario of one run, with the point's settings."""
    name = point["scenario"]
    base = scenarios.get(name) or synthetic_day(int(name.partition("-")[2]), point.get("seed", 0))
    return configure(base, {k: v for k, v in point.items() if k not in ("scenario", "method")})


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("studies/*.toml"))}


def load_study(source: str) -> Study:
    bundled = bundled_studies()
    if not Path(source).is_file() and source not in bundled:
        raise InputError(
            f"{source}: no such file, and no bundled study{suggestion(source, bundled)}"
        )
    file = TomlFile(Path(source) if Path(source).is_file() else bundled[source], FORMAT)
    with file.within():
        refuse_unknown(file.data, ("name", "description", "settings", "sweep"))
        name = expect(file.data.get("name", file.path.stem), str, "name", "text")
        description = expect(file.data.get("description", ""), str, "description", "text")
        tables = file.data.get("sweep", [])
        if not tables:
            raise InputError("no [sweep] table; it lists the values of each setting to vary")
    shared, sweeps = file.table("settings"), list[Sweep]()
    scenarios: dict[str, Scenario] = {}
    for nth, table in enumerate(tables if isinstance(tables, list) else [tables]):
        with file.within("sweep", nth):
            sweep = _sweep(
                shared,
                expect(table, dict, "sweep", "a table"),
                f"sweep-{nth + 1}",
                file.path.parent,
            )
            if any(sweep.name == other.name for other in sweeps):
                raise InputError(f"two sweeps are named {sweep.name!r}", "name")
            sweeps.append(sweep)
            if sum(math.prod(map(len, each.axes.values())) for each in sweeps) > MAX_RUNS:
                raise InputError(f"more than the limit of {MAX_RUNS:,} runs")
            for entry in sweep.axes["scenario"]:
                if not re.fullmatch(r"synthetic-\d+", entry) and entry not in scenarios:
                    scenarios[entry] = load_scenario(entry, folder=file.path.parent)
            _try_each_value(sweep, scenarios)
    return Study(name, description, sweeps, scenarios)


def _sweep(shared: dict[str, Any], table: dict[str, Any], default_name: str, folder: Path) -> Sweep:
    values = _flat(shared) | _flat(table)
    name = expect(values.pop("name", default_name), str, "name", "text")
    show = expect(values.pop("show", []), list, "show", "a list")
    for kind in show:
        Rule(str, "", choices=EXHIBITS).checked("show", kind)
    axes: dict[str, Sequence[Any]] = {}
    for key, value in values.items():
        if key == "seeds" and not isinstance(value, list):
            Rule(int, "", least=1, most=MAX_RUNS).checked(key, value)
            axes["seed"] = range(int(value))
            continue
        several = isinstance(value, list) and not key.endswith("slow_orders")
        choices = value if several else [value]
        if not choices or len(set(map(repr, choices))) < len(choices):
            raise InputError(f"{key} must list each value once", key)
        if key == "law":
            choices = [_beside(folder, law) for law in choices]
        axes["seed" if key == "seeds" else key] = choices
    if "scenario" not in axes:
        raise InputError('no scenario; add a line such as scenario = ["paper-24"]')
    for entry in axes["scenario"]:
        expect(entry, str, "scenario", "a file or a bundled name")
    return Sweep(name, axes, show)


def _beside(folder: Path, law: Any) -> Any:
    """A law's file, like a scenario, is found from the study's folder."""
    return str(folder / law) if isinstance(law, str) and ".py:" in law else law


def _flat(table: dict[str, Any]) -> dict[str, Any]:
    """One name for each setting. TOML reads `to_agents.tail = 2` as a table in a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        parts = value.items() if isinstance(value, dict) else ()
        for name, item in ({f"{key}.{part}": item for part, item in parts} or {key: value}).items():
            name = _SAME_AS.get(name, name)
            if name in flat:
                raise InputError(f"{name} is given twice, under two names", key)
            flat[name] = item
    return flat


def _try_each_value(sweep: Sweep, scenarios: Mapping[str, Scenario]) -> None:
    """So that a bad value stops the study now, and not hours into it."""
    first = {axis: values[0] for axis, values in sweep.axes.items()}
    for axis, values in sweep.axes.items():
        for value in values[:1] if isinstance(values, range) else values:
            if axis == "method":
                Rule(str, "", choices=METHODS).checked(axis, value)
            load_law(scenario_at(first | {axis: value}, scenarios).settings.law)
