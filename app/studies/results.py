"""What `tara.study` gives back."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError, suggestion
from tara.studies.definition import Study, Sweep
from tara.studies.running.store import TrialStore
from tara.studies.running.trial import FAILED, Row
from tara.studies.showing.cells import SweepResults
from tara.studies.showing.exhibits import KINDS, kinds_for
from tara.studies.showing.publish import columns_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyResults(Sequence[Row]):
    """A row for each run, with the columns of results.csv: `pandas.DataFrame(results)` takes it.

    `msd[n]` is the MSD by round of `rows[n]`. It is empty for a dispatch rule or a failed run.
    """

    def __init__(self, study: Study, store: TrialStore) -> None:
        self._study = study
        self.rows: list[Row] = []
        self.msd: list[Floats] = []
        blank = dict.fromkeys(columns_of(study))
        for sweep in study.sweeps:
            for row, msd in store.results(sweep):
                self.rows.append(blank | row)
                self.msd.append(msd)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __repr__(self) -> str:
        failed = f", {len(self.failed):,} failed" if self.failed else ""
        return f"<StudyResults of {self._study.name!r}: {len(self):,} runs{failed}>"

    @property
    def failed(self) -> list[Row]:
        """The rows that have an `error`."""
        return [row for row in self.rows if row["verdict"] == FAILED]

    def plot(self, kind: str | None = None, *, sweep: str | None = None) -> "Figure":
        """A figure of the report: by default the first one of the first sweep."""
        sweeps = {each.name: each for each in self._study.sweeps}
        if sweep is not None and sweep not in sweeps:
            raise InputError(f"no sweep is named {sweep!r}{suggestion(sweep, sweeps)}")
        chosen = self._study.sweeps[0] if sweep is None else sweeps[sweep]
        results = SweepResults(study=self._study, sweep=chosen, read=self._of_sweep)
        figures = [
            name for name, each in KINDS.items() if each.is_figure and each.possible(results)
        ]
        usual = (name for name, _ in kinds_for(results) if name in figures)
        kind = kind or next(usual, "msd")
        if kind not in figures:
            raise InputError(f"this sweep has no figure {kind!r}{suggestion(kind, figures)}")
        figure = KINDS[kind].make(results)
        assert not isinstance(figure, list)
        return figure

    def _of_sweep(self, sweep: Sweep) -> Iterator[tuple[Row, Floats]]:
        runs = zip(self.rows, self.msd, strict=True)
        return ((row, msd) for row, msd in runs if row["sweep"] == sweep.name)
