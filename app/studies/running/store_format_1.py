"""Taking over runs from a store of format 1, which has one digest for a whole study."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any

from tara.agents.laws import LAWS
from tara.coordinator.model.scenario import Scenario
from tara.files.runs.fingerprint import scenario_digest
from tara.files.scenarios.sources import bundled_scenarios
from tara.launch.named_laws import source_of
from tara.studies.definition import Point, Study, Sweep
from tara.studies.running.runs import unusual
from tara.studies.running.trial import OUTCOMES, Row, Trial

TABLES = "study_format_1", "runs_format_1"


def set_aside(database: sqlite3.Connection) -> None:
    for table in TABLES:
        database.execute(f"ALTER TABLE {table.partition('_')[0]} RENAME TO {table}")


def take_over(
    database: sqlite3.Connection, study: Study, keep: Callable[[Point, Trial], None], *, live: bool
) -> int:
    """Keeps the runs whose inputs are known, and counts the others, which stay set aside."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", TABLES[:1]).fetchone():
        return 0
    digest, was_live = database.execute("SELECT digest, live FROM study_format_1").fetchone()

    def trials() -> Iterator[Trial]:
        for row, msd in database.execute("SELECT row, msd FROM runs_format_1 ORDER BY number"):
            yield Trial(row=json.loads(row), msd=msd)

    forms = chain([study], _earlier_forms(study, (trial.row for trial in trials())))
    same_files = any(_digest(form) == digest for form in forms)
    unknown = 0
    for trial in trials():
        point = _point_of(trial.row, study)
        if point and was_live == live and (same_files or _needs_no_file(trial.row)):
            keep(point, trial)
        else:
            unknown += 1
    if not unknown:
        for table in TABLES:
            database.execute(f"DROP TABLE {table}")
    return unknown


def _needs_no_file(row: Row) -> bool:
    name = row["scenario"]
    return row["law"] in LAWS and (name in bundled_scenarios() or name.startswith("synthetic-"))


def _point_of(row: Row, study: Study) -> Point | None:
    """A row names all of its settings, so it is a point of any study with its scenario and law."""
    point = {key: value for key, value in row.items() if key not in OUTCOMES}
    if ("scenario", row["scenario"]) not in study.labelled:
        return None
    if ("law", row["law"]) in study.labelled:
        return point
    own = study.labelled.get(("own law", row["scenario"]))
    return point if own and point.pop("law") == own.name else None


def _earlier_forms(study: Study, rows: Iterator[Row]) -> Iterator[Study]:
    """What a study of one sweep may have been, if only the values of its axes have changed."""
    sweep = study.sweeps[0]
    seen: dict[str, dict[str, Any]] = {axis: {} for axis in sweep.axes}
    for row in rows:
        for axis, found in seen.items():
            found[repr(row.get(axis))] = row.get(axis)
    forms: list[list[Sequence[Any]]] = []
    for axis, found in seen.items():
        stored, now = list(found.values()), sweep.axes[axis]
        forms.append([stored] if stored == now else [stored, now])
        if axis == "seed":
            forms[-1].append(range(len(stored)))
    for values in product(*forms):
        yield replace(study, sweeps=[Sweep(name="", axes=dict(zip(seen, values, strict=True)))])


def _digest(study: Study) -> str:
    def values(axis: str) -> set[Any]:
        return {value for sweep in study.sweeps for value in sweep.axes.get(axis, ())}

    scenarios = {
        name: scenario
        for name in values("scenario")
        if isinstance(scenario := study.meaning("scenario", name), Scenario)
    }
    laws = {law for law in values("law") if ("law", law) in study.labelled} - LAWS.keys()
    facts = [
        [
            [[axis, repr(v) if isinstance(v, range) else list(v)] for axis, v in sweep.axes.items()]
            for sweep in study.sweeps
        ],
        {name: scenario_digest(scenario) for name, scenario in scenarios.items()},
        {name: unusual(scenario.settings) for name, scenario in scenarios.items()},
        {law: source_of(law) for law in laws},
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=repr).encode()).hexdigest()
