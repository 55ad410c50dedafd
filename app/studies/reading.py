"""From a study's file, or the same tables as Python values, to a checked Study."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from tara.agents.parameters import with_parameters
from tara.api.runs import events_from
from tara.coordinator.disturbances import Script
from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS, SHORT_FORMS
from tara.files.latencies import read_log
from tara.files.scenarios.sources import BUNDLED, load_scenario
from tara.files.scenarios.travel.roads import fetch_for_events, with_named_roads
from tara.files.toml import TomlFile, expect, refuse_unknown
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule
from tara.protocol.latency_log import LatencyLog
from tara.protocol.links import Link
from tara.studies.definition import EXHIBITS, MAX_RUNS, METHODS, Study, Sweep
from tara.studies.running.laws import StudyLaw, label_of
from tara.studies.running.runs import example_of, run_at

FORMAT = 1

_TABLES = "name", "description", "settings", "sweep"
_SAME_AS = {"scenarios": "scenario"} | {f"to_agents.{name}": name for name in SHORT_FORMS}
_LOGS = tuple(f"{direction}.log" for direction in DIRECTIONS)
_LABELLED = "scenario", "law", "events", *_LOGS

Within = Callable[..., AbstractContextManager[None]]  # says where in a file an error is


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("studies/*.toml"))}


def load_study(source: str, changes: Mapping[str, Any] | None = None) -> Study:
    """`changes` win over every sweep's own values."""
    bundled = bundled_studies()
    if not Path(source).is_file() and source not in bundled:
        raise InputError(
            f"{source}: no such file, and no bundled study{suggestion(source, bundled)}"
        )
    file = TomlFile(Path(source) if Path(source).is_file() else bundled[source], FORMAT)
    tables = {"name": file.path.stem} | file.data
    return _Reader(file.path.parent, file.within).study(tables, changes or {})


def study_of(source: Mapping[str, Any], changes: Mapping[str, Any]) -> Study:
    """The keys of a study's file. Any others are settings, and alone they make one sweep."""
    tables: dict[str, Any] = {"name": "study", "sweep": {}}
    settings: dict[str, Any] = {}
    for values in (source, changes):
        Rule(int, "", least=1, most=FORMAT).checked("format", values.get("format", FORMAT))
        tables |= {key: value for key, value in values.items() if key in _TABLES}
        settings |= _flat({k: v for k, v in values.items() if k not in (*_TABLES, "format")})
    return _Reader(Path(), lambda *_: nullcontext()).study(tables, settings)


class _Reader:
    def __init__(self, folder: Path, within: Within) -> None:
        self._folder = folder
        self._within = within
        self._labelled: dict[tuple[str, Any], Any] = {}
        self._given: dict[tuple[str, str], object] = {}

    def study(self, tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Study:
        sweeps: list[Sweep] = []
        with self._within():
            refuse_unknown(tables, _TABLES)
            study = Study(
                name=expect(tables["name"], str, "name", "text"),
                description=expect(tables.get("description", ""), str, "description", "text"),
                sweeps=sweeps,
                labelled=self._labelled,
            )
            shared = _flat(expect(tables.get("settings", {}), dict, "settings", "a table"))
            given = tables.get("sweep", [])
            if given == []:
                raise InputError("no [sweep] table; it lists the values of each setting to vary")
        for nth, table in enumerate(given if isinstance(given, list | tuple) else [given]):
            with self._within("sweep", nth):
                own = _flat(expect(table, dict, "sweep", "a table"))
                values = shared | own | _flat(changes)
                sweep = self._sweep(values, f"sweep-{nth + 1}")
                if any(sweep.name == other.name for other in sweeps):
                    raise InputError(f"two sweeps are named {sweep.name!r}", "name")
                if len(study) + np.prod([float(len(v)) for v in sweep.axes.values()]) > MAX_RUNS:
                    raise InputError(f"more than the limit of {MAX_RUNS:,} runs")
                sweeps.append(sweep)
                _try_each_value(study, sweep)
        return study

    def _sweep(self, values: dict[str, Any], default_name: str) -> Sweep:
        name = expect(values.pop("name", default_name), str, "name", "text")
        show = [
            Rule(str, "", choices=EXHIBITS).checked("show", kind)
            for kind in _choices("show", values.pop("show", []))
        ]
        axes: dict[str, Sequence[Any]] = {}
        for key, value in values.items():
            if key == "seeds" and not _is_list(value):
                axes["seed"] = range(Rule(int, "", least=1, most=MAX_RUNS).checked(key, value))
                continue
            choices = self._labels(key, value)
            if not choices or len(set(map(repr, choices))) < len(choices):
                raise InputError(f"{key} must list each value once", key)
            axes["seed" if key == "seeds" else key] = choices
        if "scenario" not in axes:
            raise InputError('no scenario; add a line such as scenario = ["paper-24"]')
        for label in axes["scenario"]:
            example = example_of(self._labelled["scenario", label])
            if "law" not in axes:
                self._labelled["own law", label] = StudyLaw.of(example.settings.law)
            for events in axes.get("events", ()):
                source = self._labelled["events", events]
                self._labelled["events", (events, label)] = events_from(source, example)
        return Sweep(name=name, axes=axes, show=show)

    def _labels(self, axis: str, value: Any) -> list[Any]:
        """A table gives each of its values a label of the user's own."""
        if axis in _LABELLED and isinstance(value, Mapping):
            return [self._label(axis, given, str(label)) for label, given in value.items()]
        return [self._label(axis, given) for given in _choices(axis, value)]

    def _label(self, axis: str, given: Any, label: str | None = None) -> Any:
        given = os.fspath(given) if isinstance(given, os.PathLike) else given
        if axis not in _LABELLED and isinstance(given, int | float | str | list | tuple | None):
            return given
        if axis == "law" and isinstance(given, str) and ".py:" in given:
            given = str(self._folder / given)  # like a scenario, it is found from the study
        label = label or _usual_label(given)
        wanted, number = label, 1
        while not _same(self._given.setdefault((axis, label), given), given):
            number += 1
            label = f"{wanted} ({number})"
        if (axis, label) not in self._labelled:
            self._labelled[axis, label] = self._read(axis, given)
        return label

    def _read(self, axis: str, given: Any) -> Any:
        if axis == "law":
            return StudyLaw.of(given)
        if axis == "events":
            if isinstance(given, str | None):
                return self._folder / given if given and given != "none" else ()
            return given
        if axis in _LOGS and isinstance(given, str) and not isinstance(given, LatencyLog):
            return read_log(self._folder / given) if given not in ("", "none") else None
        if axis in _LOGS:
            return Link(log=given).log
        if axis == "scenario" and not isinstance(given, Scenario):
            expect(given, str, "scenario", "a file or a bundled name")
            if not re.fullmatch(r"synthetic-\d+", given):
                return with_named_roads(load_scenario(given, folder=self._folder))
        return given


def _usual_label(given: Any) -> str:
    if isinstance(given, Scenario):
        return given.name
    if isinstance(given, Link):
        given = {key: value for key, value in vars(given).items() if value != vars(Link())[key]}
    if isinstance(given, Mapping):
        return ", ".join(f"{key} {value}" for key, value in given.items())[:60] or "none"
    if callable(given):
        return label_of(given)
    if isinstance(given, list | tuple) and all(isinstance(item, Event) for item in given):
        more = f" and {len(given) - 1} more" if len(given) > 1 else ""
        return f"{given[0]}{more}" if given else "none"
    return str(given or "none") if isinstance(given, str | None) else "values"


def _same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, str | Link) and one == other)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _choices(key: str, value: Any) -> list[Any]:
    """The values of an axis, as plain Python ones. Some settings are lists themselves."""
    if not _is_list(value):
        return [value.item() if isinstance(value, np.generic) else value]
    items = [item.item() if isinstance(item, np.generic) else item for item in value]
    if key.endswith("slow_orders") and not any(map(_is_list, items)):
        return [items]
    if key == "events" and all(isinstance(item, Event) for item in items):
        return [items]
    if key in _LOGS and any(isinstance(item, int | float) for item in items):
        return [items]
    return items


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """One name for each setting. TOML reads `to_agents.tail = 2` as a table in a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        parts = {key: value}
        if isinstance(value, Mapping) and key not in _LABELLED:
            parts = {f"{key}.{part}": item for part, item in value.items()}
        for name, item in parts.items():
            name = _SAME_AS.get(name, name)
            if name in flat:
                raise InputError(f"{name} is given twice, under two names", key)
            flat[name] = item
    return flat


def _try_each_value(study: Study, sweep: Sweep) -> None:
    """So that a bad value stops the study now, and not hours into it."""
    taken: set[str] = set()
    for axis, values in sweep.axes.items():
        for value in values[:1] if isinstance(values, range) else values:
            if axis == "method":
                Rule(str, "", choices=METHODS).checked(axis, value)
            run = run_at(study, sweep.first_point | {axis: value})
            scenario = run.scenario()
            fetch_for_events(scenario, run.events)
            Script(scenario, run.events)
            if axis == "law" or axis.startswith("params."):
                with_parameters(run.law.fresh(), run.law.name, scenario.settings.params)
            taken |= run.changes.keys()
    for axis in sweep.axes:
        if axis.startswith("params.") and axis not in taken:
            name = axis.partition(".")[2]
            raise InputError(f"no law of this sweep has a parameter {name!r}", name)
