"""One run of a study: all that it needs, and the key under which its result is stored."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from tara.api.runs import configure
from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import Settings
from tara.files.runs.fingerprint import scenario_digest
from tara.protocol.errors import InputError
from tara.studies.definition import ANNEALING, Point, Study
from tara.studies.running.laws import StudyLaw
from tara.studies.synthetic import synthetic_day

MANY_RUNS = 20
_NOT_SETTINGS = "scenario", "method", "law", "events"


@dataclass(frozen=True, kw_only=True)
class Run:
    base: Scenario | str  # or `synthetic-N`
    changes: Mapping[str, Any]  # to its settings and its number of trucks
    law: StudyLaw
    method: str
    events: Sequence[Event]
    one_of_many: bool  # so that loading compiled code pays even if this run is small

    def scenario(self) -> Scenario:
        base = self.base
        if isinstance(base, str):
            seed = Settings(seed=self.changes.get("seed", 0)).seed
            base = synthetic_day(int(base.partition("-")[2]), seed)
        return configure(base, {**self.changes, "law": self.law.name})


def run_at(study: Study, point: Point) -> Run:
    """A law gets only the parameters that it has, so that one sweep can hold several laws."""
    values = {axis: study.meaning(axis, value) for axis, value in point.items()}
    base = values["scenario"]
    if isinstance(values.get("trucks"), Scenario):  # with a choice of its trucks
        base = values.pop("trucks")
    own = example_of(base).settings
    law = values.get("law") or study.labelled["own law", point["scenario"]]
    changes = {axis: value for axis, value in values.items() if axis not in _NOT_SETTINGS}
    inherited = {f"params.{name}": value for name, value in own.params.items()}
    offered: dict[str, Any] = {"params": {}, **inherited, **changes}
    changes = {
        axis: value
        for axis, value in offered.items()
        if not axis.startswith("params.") or law.takes(axis.partition(".")[2])
    }
    return Run(
        base=base,
        changes=changes,
        law=law,
        method=values.get("method", "TARA"),
        events=study.labelled.get(("events", (point.get("events"), point["scenario"])), ()),
        one_of_many=len(study) >= MANY_RUNS,
    )


@lru_cache(maxsize=64)
def example_of(base: Scenario | str) -> Scenario:
    """What all seeds have in common, such as settings and trucks, can be read from this."""
    return base if isinstance(base, Scenario) else synthetic_day(int(base.partition("-")[2]))


class RunKeys:
    """A key is a digest of what one run follows from, and of nothing else in its study."""

    def __init__(self, study: Study, *, live: bool) -> None:
        self._study = study
        self._live = live
        self._scenario_digest = lru_cache(maxsize=None)(scenario_digest)
        self._unseeded: dict[str, str] = {}

    def __call__(self, point: Point) -> bytes:
        # Most runs of a large study differ from another only in their seed.
        rest = {axis: value for axis, value in point.items() if axis != "seed"}
        if (text := repr(rest)) not in self._unseeded:
            if len(self._unseeded) > 100_000:
                self._unseeded.clear()
            self._unseeded[text] = self._inputs(run_at(self._study, rest))
        base = self._study.meaning("scenario", point["scenario"])
        seed = int(point.get("seed", example_of(base).settings.seed))
        return hashlib.sha256(f"{self._unseeded[text]} {seed}".encode()).digest()[:16]

    def _inputs(self, run: Run) -> str:
        changes = dict(run.changes)
        example = example_of(run.base)
        trucks = int(changes.pop("trucks", None) or example.truck_count)
        try:
            settings = unusual(configure(example, changes | {"seed": 0}).settings)
        except InputError:  # values that do not go together; the run will say so
            settings = changes
        settings.pop("law", None)
        law = run.law.digest
        if run.method == ANNEALING:  # one run serves for all laws and links
            law, settings = "", {key: settings.get(key) for key in ("rounds", "score", "wait")}
        day = run.base if isinstance(run.base, str) else self._scenario_digest(run.base)
        events = [event.as_keywords() for event in run.events]
        facts = [day, trucks, settings, law, run.method, self._live, events]
        return hashlib.sha256(json.dumps(facts, sort_keys=True, default=_text).encode()).hexdigest()


def _text(value: object) -> str:
    """A set, such as an event's `needs`, lists its members in another sequence in each process."""
    if isinstance(value, set | frozenset) and len(value) > 1:
        return repr(sorted(map(repr, value)))
    return repr(value)


def unusual(settings: Settings) -> dict[str, Any]:
    """Only what differs from the defaults, so that a setting added later changes no digest."""

    def differences(own: dict[str, Any], usual: dict[str, Any]) -> dict[str, Any]:
        return {
            key: differences(value, usual.get(key) or {}) if isinstance(value, dict) else value
            for key, value in own.items()
            if key not in usual or value != usual[key]
        }

    return differences(asdict(settings), asdict(Settings()))
