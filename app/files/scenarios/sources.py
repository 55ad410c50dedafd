"""From what a user names to a scenario."""

import datetime
from pathlib import Path

from tara import configs
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.scenario_file import OWN_ZONE, Zoning, as_date, read_scenario
from tara.protocol.errors import InputError, suggestion

BUNDLED = Path(configs.__file__).parent
DEFAULT_SCENARIO = "paper-24"
WORKBOOK_SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
_TABLE_SUFFIXES = ".csv", ".tsv", *WORKBOOK_SUFFIXES


def bundled_scenarios() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(BUNDLED.glob("scenarios/*/scenario.toml"))}


def scenario_path(source: str, folder: Path = Path()) -> Path:
    """A file or folder, seen from `folder`, wins over a bundled name."""
    path, bundled = folder / source, bundled_scenarios()
    if path.is_dir() and ((path / "scenario.toml").exists() or source not in bundled):
        path /= "scenario.toml"
    elif not path.is_file():
        if source not in bundled:
            hint = "" if path.suffix else suggestion(source, bundled)
            raise InputError(f"{source}: no such file, and no bundled scenario{hint}")
        path = bundled[source]
    return path


def load_scenario(
    source: str,
    *,
    date: datetime.date | str | None = None,
    rounding: str = "exact",
    folder: Path = Path(),
) -> Scenario:
    return read_scenario_file(scenario_path(source, folder), date=date, rounding=rounding)


def read_scenario_file(
    path: Path, *, date: datetime.date | str | None, rounding: str, zoning: Zoning = OWN_ZONE
) -> Scenario:
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{path}: a table alone is no scenario; make one with `tara init DIR --orders {path}`"
        )
    if path.suffix.lower() != ".toml":
        from tara.files.scenarios.instances.reading import read_benchmark

        return read_benchmark(path, rounding)
    if rounding.lower() != "exact":
        raise InputError(f"{path}: rounding {rounding!r} is for benchmark files only")
    return read_scenario(path, as_date(date), zoning=zoning)
