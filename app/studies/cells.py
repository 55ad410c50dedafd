"""Summing up a sweep over its seeds, in memory that does not grow with their number."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tara.protocol.arrays import Floats
from tara.studies.definition import Study, Sweep
from tara.studies.store import Store
from tara.studies.trial import Row

MSD_FLOOR = 1e-8
_AVERAGED = "best_msd", "tail_msd", "time_violation", "distance", "trucking_cost", "total_cost"

Key = tuple[Any, ...]


@dataclass
class Cell:
    """The runs that agree on some axes."""

    runs: int = 0
    settled: Counter[int] = field(default_factory=Counter)  # by rounds to settle
    _sums: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_AVERAGED, 0.0))
    _log_msd: Floats = field(default_factory=lambda: np.zeros(1))

    def add(self, row: Row, msd: Floats) -> None:
        self.runs += 1
        if row.get("rounds_to_settle"):
            self.settled[row["rounds_to_settle"]] += 1
        for name in _AVERAGED:
            self._sums[name] += row[name if name in row else "best_msd"]  # a rule has no tail
        if len(msd):
            # A run that stopped early counts with its last value from then on.
            rounds = max(len(msd), len(self._log_msd))
            self._log_msd = sum(
                np.pad(curve, (0, rounds - len(curve)), "edge")
                for curve in (self._log_msd, np.log(np.maximum(msd, MSD_FLOOR)))
            )  # type: ignore[assignment]

    def mean(self, name: str) -> float:
        return self._sums[name] / self.runs

    @property
    def msd(self) -> Floats:
        """The geometric mean by round."""
        return np.exp(self._log_msd / self.runs)

    @property
    def share_settled(self) -> float:
        return self.settled.total() / self.runs

    def settling(self, quantile: float) -> float:
        """A quantile of rounds to settle, over the runs that did; NaN if none."""
        seen = 0
        for rounds, count in sorted(self.settled.items()):
            seen += count
            if seen >= quantile * self.settled.total():
                return rounds
        return float("nan")


@dataclass(frozen=True)
class SweepResults:
    study: Study
    sweep: Sweep
    store: Store

    def __iter__(self) -> Iterator[tuple[Row, Floats]]:
        return self.store.results(self.study.span(self.sweep))

    def others(self, *taken: str | None) -> list[str]:
        """The varied axes but the seed and `taken`."""
        return [axis for axis in self.sweep.varied if axis not in ("seed", *taken)]

    def cells(self, axes: Sequence[str]) -> dict[Key, Cell]:
        cells: dict[Key, Cell] = defaultdict(Cell)
        for row, msd in self:
            cells[tuple(row[axis] for axis in axes)].add(row, msd)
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


def label(axes: Sequence[str], key: Key) -> str:
    """Such as "paper-24, static, delay 3"."""
    words = []
    for axis, value in zip(axes, key, strict=True):
        if isinstance(value, bool):
            words.append(axis if value else f"no {axis}")
        else:
            words.append(str(value) if axis in ("scenario", "law", "method") else f"{axis} {value}")
    return ", ".join(words)
