"""A finished study as a tidy CSV, figures and one page."""

import codecs
import csv
import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from tara.files.atomic import replacing, write_atomically
from tara.reports.figures.style import render
from tara.reports.page import embedded, fill_template
from tara.reports.sheets.stop_list import as_spreadsheet_text
from tara.studies.definition import Study
from tara.studies.running.store import TrialStore
from tara.studies.running.trial import FAILED, MAIN_SETTINGS, OUTCOMES, RECOVERY
from tara.studies.showing.cells import SweepResults, label
from tara.studies.showing.exhibits import KINDS, kinds_for

MOST_FAILURES_SHOWN = 50


def publish(study: Study, store: TrialStore, folder: Path) -> None:
    sweeps = [SweepResults(study=study, sweep=sweep, read=store.results) for sweep in study.sweeps]
    _write_csv(study, sweeps, folder / "results.csv")
    _remove_earlier_exhibits(folder)
    exhibits: list[dict[str, Any]] = []
    for number, results in enumerate(sweeps, 1):
        for name, kind in kinds_for(results):
            content = kind.make(results)
            exhibit: dict[str, Any] = {"title": f"{results.sweep.name}: {kind.title}"}
            exhibits.append(exhibit | {"caption": kind.caption, "svg": None, "rows": content})
            if not isinstance(content, list):
                stem = re.sub(r"\W+", "-", f"{number} {results.sweep.name[:60]} {name}".lower())
                for format in ("pdf", "png"):
                    path = folder / f"figures/{stem}.{format}"
                    write_atomically(path, render(content, format))
                exhibits[-1] |= {"svg": embedded(content), "rows": None}
    about = {"name": study.name, "description": study.description, "runs": len(study)}
    failures = list(islice(failed_runs(study, store), MOST_FAILURES_SHOWN))
    page = fill_template("study.html", exhibits=exhibits, failures=failures, **about)
    write_atomically(folder / "report.html", page)


def _remove_earlier_exhibits(folder: Path) -> None:
    """They are of other results, even if the new ones cannot be written."""
    (folder / "report.html").unlink(missing_ok=True)
    for path in folder.glob("figures/*"):
        if re.fullmatch(rf"\d+-.*({'|'.join(KINDS)})\.(pdf|png)", path.name):
            path.unlink()


def columns_of(study: Study) -> list[str]:
    axes = [axis for sweep in study.sweeps for axis in sweep.axes]
    recovery = RECOVERY if "events" in axes else ()
    return list(dict.fromkeys(["sweep", "scenario", *MAIN_SETTINGS, *axes, *OUTCOMES, *recovery]))


def verdict_counts(study: Study, store: TrialStore) -> dict[str, Counter[str]]:
    """By sweep. A dispatch rule has no verdict, and counts as "rule"."""
    return {
        sweep.name: Counter(row.get("verdict", "rule") for row, _ in store.results(sweep))
        for sweep in study.sweeps
    }


def failed_runs(study: Study, store: TrialStore) -> Iterator[tuple[str, str]]:
    """Which run each was, and its error."""
    for sweep in study.sweeps:
        for row, _ in store.results(sweep):
            if row.get("verdict") == FAILED:
                which = label(sweep.varied, tuple(row[axis] for axis in sweep.varied))
                yield ", ".join(filter(None, [sweep.name, which])), row["error"]


def _write_csv(study: Study, sweeps: list[SweepResults], path: Path) -> None:
    with replacing(path) as file:
        writer = csv.DictWriter(codecs.getwriter("utf-8")(file, "replace"), columns_of(study))
        writer.writeheader()
        for results in sweeps:
            for row, _ in results:
                writer.writerow({column: _cell(column, value) for column, value in row.items()})


def _cell(column: str, value: object) -> object:
    if isinstance(value, list) and column in RECOVERY:
        return json.dumps(value)
    return as_spreadsheet_text(value) if isinstance(value, str) else value
