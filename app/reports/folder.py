"""What `--out DIR` writes."""

import json
from pathlib import Path
from typing import Any

from tara.files.atomic import replace_together
from tara.files.plans.plan_file import plan_json, run_json
from tara.files.plans.solution_file import solution_text
from tara.reports.page import report_page
from tara.reports.sheets.stop_list import stop_list
from tara.result import Result
from tara.roads.kept import FILE_NAME as ROADS_FILE
from tara.roads.network import network_of


def write_folder(result: Result, folder: Path) -> list[Path]:
    """Afterwards the folder holds this run or, if that fails, the one before. Other files stay."""
    files: dict[str, str | bytes | None] = {
        "plan.json": _json_text(plan_json(result)),
        "run.json": _json_text(run_json(result)),
        "plan.sol": None
        if result.scenario.clock_times
        else solution_text(result.scenario, result.plan),
        "stops.csv": stop_list(result),
        "report.html": report_page(result),
    }
    network = network_of(result.scenario.travel)  # after the report, which fetches shapes
    files[ROADS_FILE] = network.kept.as_bytes() if network else None
    return replace_together(folder, files)


def _json_text(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
