"""What `--out DIR` writes."""

import json
from pathlib import Path

from tara.files.atomic import prepare_folder, write_atomically
from tara.files.plan_file import plan_json, run_json, solution_text
from tara.reports.stop_list import stop_list
from tara.result import Result


def write_folder(result: Result, folder: Path) -> list[Path]:
    """Each file is replaced whole. The plan goes first, as it is the one not to lose."""
    prepare_folder(folder)
    written = [
        write_atomically(folder / name, json.dumps(document, indent=1, allow_nan=False) + "\n")
        for name, document in (("plan.json", plan_json(result)), ("run.json", run_json(result)))
    ]
    if result.scenario.benchmark:
        written.append(write_atomically(folder / "plan.sol", solution_text(result.plan)))
    written.append(write_atomically(folder / "stops.csv", stop_list(result.scenario, result.plan)))
    from tara.reports.page import report_page

    return [*written, write_atomically(folder / "report.html", report_page(result))]
