"""A finished study as a tidy CSV, figures and one page."""

import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

from tara.files.atomic import replacing, write_atomically
from tara.reports.page import embedded, fill_template
from tara.reports.stop_list import as_spreadsheet_text
from tara.reports.style import render
from tara.studies.cells import SweepResults
from tara.studies.definition import Study
from tara.studies.exhibits import kinds_for
from tara.studies.store import Store
from tara.studies.trial import MAIN_SETTINGS, OUTCOMES


def publish(study: Study, store: Store, folder: Path) -> None:
    sweeps = [SweepResults(study, sweep, store) for sweep in study.sweeps]
    _write_csv(sweeps, folder / "results.csv")
    exhibits = []
    for number, results in enumerate(sweeps, 1):
        for name, kind in kinds_for(results):
            content = kind.make(results)
            exhibit: dict[str, Any] = {"title": f"{results.sweep.name}: {kind.title}"}
            exhibits.append(exhibit | {"caption": kind.caption, "svg": None, "rows": content})
            if not isinstance(content, list):
                stem = re.sub(r"\W+", "-", f"{number} {results.sweep.name[:60]} {name}".lower())
                for format in ("pdf", "png"):
                    write_atomically(folder / f"figures/{stem}.{format}", render(content, format))
                exhibits[-1] |= {"svg": embedded(content), "rows": None}
    about = {"name": study.name, "description": study.description, "runs": store.count}
    write_atomically(
        folder / "report.html", fill_template("study.html", exhibits=exhibits, **about)
    )


def verdict_counts(study: Study, store: Store) -> dict[str, Counter[str]]:
    """By sweep. A dispatch rule has no verdict, and counts as "rule"."""
    return {
        sweep.name: Counter(
            row.get("verdict", "rule") for row, _ in store.results(study.span(sweep))
        )
        for sweep in study.sweeps
    }


def _write_csv(sweeps: list[SweepResults], path: Path) -> None:
    axes = [axis for results in sweeps for axis in results.sweep.axes]
    columns = list(dict.fromkeys(["sweep", "scenario", *MAIN_SETTINGS, *axes, *OUTCOMES]))
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.DictWriter(text, columns)
        writer.writeheader()
        for results in sweeps:
            for row, _ in results:
                named = row | {"sweep": results.sweep.name}
                writer.writerow(
                    {
                        k: as_spreadsheet_text(v) if isinstance(v, str) else v
                        for k, v in named.items()
                    }
                )
        text.detach()
