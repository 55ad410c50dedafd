"""From files that anyone may have written to a scenario that is safe to serve."""

import datetime
import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from http import HTTPStatus
from pathlib import Path

from tara.agents.laws import LAWS
from tara.api.runs import configure
from tara.coordinator.events.event import Event
from tara.coordinator.model.clock import Clock, midnight
from tara.coordinator.model.scenario import Scenario
from tara.files.events_file import read_events
from tara.files.scenarios.conventions import FORMAT
from tara.files.scenarios.real_hours import in_real_hours
from tara.files.scenarios.scenario_file import FILE_KEYS, Zoning
from tara.files.scenarios.sources import bundled_scenarios, read_scenario_file
from tara.files.toml import TomlFile
from tara.files.unsafe_settings import only_safe
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Safe, safety
from tara.roads.settings import RoadSettings
from tara.service import limits
from tara.service.refusal import Refusal, refuse_over
from tara.service.setup.options import KeptOptions
from tara.tables.limits import TooLarge
from tara.tables.remarks import gathering
from tara.tables.text import reading_only

Files = Mapping[str, bytes]

FOLDER = Path(os.sep, "tara-upload")  # on no disk


def bundled_files(name: str) -> dict[str, bytes]:
    """They are stored like an upload, so that a day outlives a release that changes them."""
    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(f"no bundled scenario {name!r}{suggestion(name, bundled)}", "bundled")
    return {path.name: path.read_bytes() for path in bundled[name].parent.glob("*.*")}


def uploaded_scenario(day: str, files: Files, options: KeptOptions) -> Scenario:
    """A scenario with no name of its own takes its folder's, which is `day`."""
    folder = FOLDER / (options.bundled or day)
    with as_folder(files, folder) as contents:
        main = folder / _main_file(files)
        if main.suffix.lower() == ".toml":
            file = TomlFile(main, FORMAT)
            _refuse_own_router(file)
            contents |= _named_tables(file, files)
        scenario = _in_its_time(main, options)
        refuse_over(limits.ORDERS, len(scenario.orders), "orders", "orders")
        scenario = configure(scenario, {"trucks": options.trucks} | options.settings)
    refuse_over(limits.TRUCKS, scenario.truck_count, "trucks", "trucks")
    warnings = [without_folder(folder, warning) for warning in scenario.warnings]
    return _within_limits(replace(scenario, warnings=warnings))


def uploaded_events(name: str, content: bytes, scenario: Scenario) -> tuple[list[Event], list[str]]:
    """With the warnings from reading them."""
    with as_folder({name: content}, FOLDER), gathering() as remarks:
        events = read_events(FOLDER / name, scenario)
    return (
        [
            Event(**event.as_keywords(), place=without_folder(FOLDER, event.place))
            for event in events
        ],
        [without_folder(FOLDER, warning) for warning in remarks.warnings],
    )


def _in_its_time(path: Path, options: KeptOptions) -> Scenario:
    """A day on the wall's clock has a date and a zone: today and the server's, if no other."""
    zone = options.timezone or (options.server_zone if options.on_the_wall else None)
    zoning = Zoning(default=zone) if options.real_hours else Zoning(ignored=True)
    scenario = read_scenario_file(path, date=options.date, rounding=options.rounding, zoning=zoning)
    if options.timezone and scenario.time_zone:
        date = scenario.date or options.today_in(scenario.time_zone)
        _refuse_other_time(options.timezone, scenario.time_zone, date)
    if scenario.date or not (options.on_the_wall and scenario.clock_times):
        return scenario
    today = options.today_in(scenario.time_zone or zone or options.server_zone)
    return in_real_hours(scenario, today, scenario.time_zone)


def _refuse_other_time(given: str, own: str, date: datetime.date) -> None:
    """Two names for the same time, such as Paris and Madrid, do no harm."""
    if len({(midnight(date, zone).utcoffset(), Clock.of(date, zone)) for zone in (given, own)}) > 1:
        cause = f"timezone is {given}, but the scenario's [reading] time_zone is {own}"
        raise InputError(f"{cause}; leave one of them out", "timezone")


@contextmanager
def as_folder(files: Files, folder: Path) -> Iterator[dict[Path, bytes]]:
    """The readers take paths. Their messages lose the folder, which means nothing to the user."""
    refuse_over(limits.UPLOAD_FILES, len(files), "files", "files")
    refuse_over(limits.UNPACKED_BYTES, sum(map(_unzipped_size, files.values())), "bytes unpacked")
    contents = {folder / _plain(name): content for name, content in files.items()}
    try:
        with reading_only(contents):
            yield contents
    except InputError as error:
        cause, field = without_folder(folder, str(error)), error.key or "files"
        if isinstance(error, TooLarge):
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause, field) from error
        raise InputError(cause, field) from error


def without_folder(folder: Path, text: str) -> str:
    return text.replace(f"{folder}{os.sep}", "")


def _plain(name: str) -> str:
    if not (name.strip(".") and name.isprintable()) or set(name) & set("/\\:"):
        raise InputError(f"{name!r} is not a plain file name", "files")
    return name


def _unzipped_size(content: bytes) -> int:
    """0 for any other file. Damage is for the file's reader to name."""
    damage = zipfile.BadZipFile, NotImplementedError, ValueError
    with suppress(*damage), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(part.file_size for part in archive.infolist())
    return 0


def _main_file(files: Files) -> str:
    scenarios = [name for name in files if name.lower().endswith(".toml")]
    benchmarks = [name for name in files if name.lower().endswith((".vrp", ".txt"))]
    if len(found := scenarios or benchmarks) != 1:
        raise InputError(
            "send one scenario.toml with the tables that it names (`tara init` makes one), "
            f'or {{"bundled": NAME}}; this request has {", ".join(files) or "no file"}'
        )
    return found[0]


def _refuse_own_router(scenario: TomlFile) -> None:
    """Or anyone could have the server open a file or call an address."""
    unsafe = {item.name for item in fields(RoadSettings) if Safe.ON_SERVER not in safety(item)}
    for key in sorted(scenario.table("roads").keys() & unsafe):
        raise InputError(
            f"{scenario.path}: [roads] {key} is refused, as only a server's operator names a map "
            "or a router, with `tara serve --map` or `--roads`; take that line out",
            "roads",
        )


def _named_tables(scenario: TomlFile, files: Files) -> dict[Path, bytes]:
    """A browser sends files without their folders, so a table is found by its name alone."""
    tables = {}
    for key in FILE_KEYS:
        if not isinstance(named := scenario.data.get(key), str):
            continue
        *folders, name = named.replace("\\", "/").split("/")
        if not all(folders) or name not in files:  # a path from the root begins with no name
            cause = f"{key} = {named!r} is not among the files sent ({', '.join(files)})"
            raise InputError(f"{scenario.path}: {cause}", key)
        tables[scenario.path.parent.joinpath(*folders, name)] = files[name]
    return tables


def _within_limits(scenario: Scenario) -> Scenario:
    """What is not declared safe is refused. What would only take long is cut, with a warning."""
    settings = only_safe(scenario.settings, Safe.ON_SERVER)
    if settings.law not in LAWS:
        raise InputError(f"a server runs only the laws {', '.join(LAWS)}", "law")
    most = {"rounds": limits.ROUNDS, "improve": limits.SEARCH_SECONDS, "workers": limits.WORKERS}
    cut = {key: limit for key, limit in most.items() if (getattr(settings, key) or 0) > limit}
    warnings = [f"{key} is cut to the server's limit of {limit:,}" for key, limit in cut.items()]
    return replace(
        scenario, settings=settings.changed(cut), warnings=[*scenario.warnings, *warnings]
    )
