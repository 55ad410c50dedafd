"""From files that anyone may have written to a scenario that is safe to serve."""

import errno
import io
import os
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from tara.agents.laws import LAWS
from tara.api.runs import configure
from tara.coordinator.day.events import Event
from tara.coordinator.model.scenario import Scenario
from tara.files.events_file import read_events
from tara.files.scenarios.conventions import FORMAT
from tara.files.scenarios.scenario_file import FILE_KEYS
from tara.files.scenarios.sources import bundled_scenarios, load_scenario
from tara.files.toml import TomlFile
from tara.protocol.errors import InputError, suggestion
from tara.service import limits
from tara.service.days.options import DayOptions
from tara.service.days.store import CannotWrite
from tara.service.refusal import refuse_over
from tara.tables.text import confined_to

Files = Mapping[str, bytes]


def bundled_files(name: str) -> dict[str, bytes]:
    """They are stored like an upload, so that a day outlives a release that changes them."""
    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(f"no bundled scenario {name!r}{suggestion(name, bundled)}", "bundled")
    return {path.name: path.read_bytes() for path in bundled[name].parent.glob("*.*")}


def uploaded_scenario(day: str, files: Files, options: DayOptions) -> Scenario:
    """A scenario with no name of its own takes its folder's, which is `day`."""
    with _unpacked(files, options.bundled or day) as folder:
        main = _main_file(files)
        if main.lower().endswith(".toml"):
            _find_tables(TomlFile(folder / main, FORMAT), files)
        scenario = load_scenario(str(folder / main), date=options.date, rounding=options.rounding)
        refuse_over(limits.ORDERS, len(scenario.orders), "orders", "orders")
        scenario = configure(scenario, {"trucks": options.trucks} | options.settings)
    refuse_over(limits.TRUCKS, scenario.truck_count, "trucks", "trucks")
    warnings = [_without(folder, warning) for warning in scenario.warnings]
    return _within_limits(replace(scenario, warnings=warnings))


def uploaded_events(name: str, content: bytes, scenario: Scenario) -> list[Event]:
    with _unpacked({name: content}, "events") as folder:
        events = read_events(folder / name, scenario)
    return [Event(**event.as_keywords(), place=_without(folder, event.place)) for event in events]


@contextmanager
def _unpacked(files: Files, name: str) -> Iterator[Path]:
    """The readers take paths. Their messages lose the folder, which means nothing to the user."""
    refuse_over(limits.UPLOAD_FILES, len(files), "files", "files")
    refuse_over(limits.UNPACKED_BYTES, sum(map(_unzipped_size, files.values())), "bytes unpacked")
    try:
        with tempfile.TemporaryDirectory(prefix="tara-") as temporary:
            folder = Path(temporary, name)
            folder.mkdir()
            for file, content in files.items():
                (folder / _plain(file)).write_bytes(content)
            try:
                with confined_to(folder):
                    yield folder
            except InputError as error:
                raise InputError(_without(folder, str(error)), error.key or "files") from error
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOENT):
            raise CannotWrite(f"the server cannot unpack the files: {error.strerror}") from error
        raise InputError(f"the files cannot be unpacked: {error.strerror}", "files") from error


def _without(folder: Path, text: str) -> str:
    return text.replace(f"{folder}{os.sep}", "")


def _plain(name: str) -> str:
    if not (name.strip(".") and name.isprintable()) or set(name) & set("/\\:"):
        raise InputError(f"{name!r} is not a plain file name", "files")
    return name


def _unzipped_size(content: bytes) -> int:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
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


def _find_tables(scenario: TomlFile, files: Files) -> None:
    """A browser sends files without their folders, so a table named in a subfolder is put there."""
    for key in FILE_KEYS:
        if not isinstance(named := scenario.data.get(key), str):
            continue
        path = PurePosixPath(named.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or path.name not in files:
            cause = f"{key} = {named!r} is not among the files sent ({', '.join(files)})"
            raise InputError(f"{scenario.path}: {cause}", key)
        if len(path.parts) > 1:
            target = scenario.path.parent.joinpath(*map(_plain, path.parts))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(files[path.name])


def _within_limits(scenario: Scenario) -> Scenario:
    """What would run code is refused. What would only take long is cut, with a warning."""
    settings = scenario.settings
    if settings.law not in LAWS:
        raise InputError(f"a server runs only the laws {', '.join(LAWS)}", "law")
    if settings.processes:
        raise InputError("a day on a server starts no processes; hosts join it", "processes")
    if settings.period:
        raise InputError("a day on a server runs in lock-step, so it takes no period", "period")
    most = {"rounds": limits.ROUNDS, "improve": limits.SEARCH_SECONDS, "workers": limits.WORKERS}
    cut = {key: limit for key, limit in most.items() if (getattr(settings, key) or 0) > limit}
    warnings = [f"{key} is cut to the server's limit of {limit:,}" for key, limit in cut.items()]
    return replace(
        scenario, settings=settings.changed(cut), warnings=[*scenario.warnings, *warnings]
    )
