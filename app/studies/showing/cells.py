"""Summing up a sweep over its seeds, in memory that does not grow with their number."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats
from tara.studies.definition import Study, Sweep
from tara.studies.running.runs import run_at
from tara.studies.running.trial import FAILED, Row

MSD_FLOOR = 1e-8
_AVERAGED = (
    "best_msd",
    "tail_msd",
    "peak_msd",
    "time_violation",
    "distance",
    "trucking_cost",
    "total_cost",
)
_NAMED_BY_VALUE = "scenario", "law", "method", "events"

Key = tuple[Any, ...]


class RoundCounts(Counter[int]):
    """How many runs took each number of rounds."""

    def quantile(self, share: float) -> float:
        seen = 0
        for rounds, count in sorted(self.items()):
            seen += count
            if seen >= share * self.total():
                return rounds
        return math.nan


@dataclass
class Cell:
    """The runs that agree on some axes."""

    runs: int = 0  # not counting those that failed
    failed: int = 0
    settled: RoundCounts = field(default_factory=RoundCounts)
    recovered: RoundCounts = field(default_factory=RoundCounts)
    _sums: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_AVERAGED, 0.0))
    _log_msd: Floats = field(default_factory=lambda: np.zeros(1))
    _best_msd: Floats = field(default_factory=lambda: np.zeros(1))

    def add(self, row: Row, msd: Floats) -> None:
        if row.get("verdict") == FAILED:
            self.failed += 1
            return
        self.runs += 1
        if row.get("rounds_to_settle"):
            self.settled[row["rounds_to_settle"]] += 1
        if row.get("rounds_to_recover") is not None:
            self.recovered[row["rounds_to_recover"]] += 1
        for name in _AVERAGED:
            value = row.get(name)
            if value is None:  # a rule has no tail, and an undisturbed run no peak
                value = row["best_msd"] if name == "tail_msd" else math.nan
            self._sums[name] += value
        if len(msd):
            self._log_msd = _added(self._log_msd, np.log(np.maximum(msd, MSD_FLOOR)))
        best = np.minimum.accumulate(msd) if len(msd) else np.array([row["best_msd"]])
        self._best_msd = _added(self._best_msd, best)

    def mean(self, name: str) -> float:
        return self._sums[name] / self.runs if self.runs else math.nan

    @property
    def msd(self) -> Floats:
        """The geometric mean by round."""
        return np.exp(self._log_msd / (self.runs or math.nan))

    @property
    def best_so_far(self) -> Floats:
        """The mean by round of the lowest MSD until then. One value, if no swarm played."""
        return np.maximum(self._best_msd / (self.runs or math.nan), MSD_FLOOR)

    @property
    def share_settled(self) -> float:
        return self.settled.total() / self.runs if self.runs else math.nan


def _added(*curves: Floats) -> Floats:
    """A run that stopped early counts with its last value from then on."""
    rounds = max(map(len, curves))
    total: Floats = np.sum([np.pad(c, (0, rounds - len(c)), "edge") for c in curves], axis=0)
    return total


@dataclass(frozen=True, kw_only=True)
class SweepResults:
    study: Study
    sweep: Sweep
    read: Callable[[Sweep], Iterable[tuple[Row, Floats]]]

    def __iter__(self) -> Iterator[tuple[Row, Floats]]:
        return iter(self.read(self.sweep))

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """One of each scenario and clock, to take units from."""
        axes, first = self.sweep.axes, self.sweep.first_point
        points = [
            first | {axis: value} for axis in ("scenario", "period") for value in axes.get(axis, ())
        ]
        return [run_at(self.study, point).scenario() for point in points]

    def others(self, *taken: str | None) -> list[str]:
        """The varied axes but the seed and `taken`."""
        return [axis for axis in self.sweep.varied if axis not in ("seed", *taken)]

    def cells(self, axes: Sequence[str]) -> dict[Key, Cell]:
        cells: dict[Key, Cell] = defaultdict(Cell)
        for row, msd in self:
            cells[tuple(_hashable(row[axis]) for axis in axes)].add(row, msd)
        return dict(cells)

    def grouped(self, *groups: Sequence[str]) -> dict[Key, Any]:
        """Cells in nested dictionaries, a level for each group of axes."""
        nested: dict[Key, Any] = {}
        for key, cell in self.cells([axis for group in groups for axis in group]).items():
            level, rest = nested, key
            for group in groups[:-1]:
                level, rest = level.setdefault(rest[: len(group)], {}), rest[len(group) :]
            level[rest] = cell
        return nested


def _hashable(value: Any) -> Any:
    return str(value) if isinstance(value, list) else value


def label(axes: Sequence[str], key: Key) -> str:
    """Such as "paper-24, static, delay 3"."""
    words = []
    for axis, value in zip(axes, key, strict=True):
        if isinstance(value, bool):
            name = "predictor" if axis == "predict" else axis
            words.append(name if value else f"no {name}")
        elif axis in _NAMED_BY_VALUE or axis.endswith(".log"):
            words.append(Path(value).name if ".py:" in value else value.removesuffix(".csv"))
        else:
            shown = f"{value:g}" if isinstance(value, float) else value
            words.append(f"{axis.removeprefix('params.')} {shown}")
    return ", ".join(words)


def method_label(axes: Sequence[str], key: Key) -> str:
    """Of the values of `method` and `law`: a swarm goes by its law, and the others have none."""
    values = dict(zip(axes, key, strict=True))
    method: str = values.get("method", "TARA")
    return label(["law"], (values["law"],)) if method == "TARA" and "law" in values else method
