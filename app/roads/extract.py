"""An OpenStreetMap extract, prepared once for OSRM and then asked in this process."""

import logging
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from tara.protocol.errors import InputError
from tara.roads.cache import Cache, cache_folder
from tara.roads.progress import report_progress
from tara.roads.router import RouterError
from tara.roads.table import Position

log = logging.getLogger("tara")

_SUFFIXES = ".pbf", ".osm", ".osm.bz2", ".osm.gz", ".xml"
_DATASET = "map.osrm"
# In the tools' output: colours, tags, what C++ says of an exception, and places in the source.
_NOISE = re.compile(r"\x1b\[[\d;]*m|\[[^]]*\]|terminate called.*|what\(\):|src/\S+")


class Extract:
    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._given = path

    @property
    def name(self) -> str:
        return f"the map {self._given}"

    def source(self) -> str:
        try:
            digest = Cache().digest_of(self._path)
        except OSError as error:
            raise InputError(f"{self._given}: cannot be read: {error.strerror}", "map") from error
        if not self._path.name.lower().endswith(_SUFFIXES):
            raise InputError(f"{self._given}: a map's name ends in .osm.pbf or .osm", "map")
        return digest

    def table(
        self, positions: Sequence[Position], sources: Sequence[int], targets: Sequence[int]
    ) -> Any:
        request = _bindings().TableParameters(
            coordinates=[position[::-1] for position in positions],
            sources=sources,
            destinations=targets,
            annotations=["duration", "distance"],
            generate_hints=False,
        )
        engine = self.engine()
        try:
            return engine.Table(request)
        except RuntimeError as error:
            raise RouterError(f"{self.name} gives no table: {error}") from error

    def route(self, origin: Position, target: Position) -> Any:
        request = _bindings().RouteParameters(
            coordinates=[origin[::-1], target[::-1]],
            geometries="geojson",
            overview="simplified",
            generate_hints=False,
        )
        engine = self.engine()
        try:
            return engine.Route(request)
        except RuntimeError as error:
            if str(error).startswith("NoRoute"):
                return None
            raise RouterError(f"{self.name} gives no route: {error}") from error

    def engine(self) -> Any:
        return _engine(self.prepared())

    def prepared(self) -> Path:
        """What `osrm-routed` would be given. It is made if the cache lacks it."""
        digest = self.source()
        _bindings()
        folder = cache_folder() / "maps" / f"{digest[:24]}-osrm-{_osrm_version()}"
        if not folder.is_dir():
            try:
                _prepare(self._given, self._path, folder)
            except OSError as error:
                raise InputError(
                    f"{folder.parent}: cannot prepare the map here: {error.strerror}; "
                    "TARA_CACHE may name another folder"
                ) from error
        return folder / _DATASET


def _bindings() -> Any:
    try:
        import osrm
    except ImportError:
        osrm = None
    if not hasattr(osrm, "TableParameters"):  # another package has the same name
        python = "" if sys.version_info >= (3, 12) else "Python 3.12 or later, and there "
        raise InputError(
            f"a map needs {python}the extra `roads`: in the clone, pip install '.[roads]'; "
            "an OSRM server needs nothing more",
            "map",
        )
    return osrm


@cache
def _osrm_version() -> str:
    """One version does not read what another has prepared."""
    from importlib.metadata import version

    return version("osrm-bindings")


@cache
def _engine(dataset: Path) -> Any:
    try:
        return _bindings().OSRM(
            storage_config=str(dataset), algorithm="CH", use_shared_memory=False, use_mmap=True
        )
    except RuntimeError as error:
        raise RouterError(
            f"{dataset.parent}: this prepared map is damaged ({error}); "
            "delete the folder, and it is prepared again"
        ) from error


def _prepare(name: Path, extract: Path, folder: Path) -> None:
    """The folder appears whole, by a rename, so that an interruption leaves none."""
    from filelock import FileLock

    folder.parent.mkdir(parents=True, exist_ok=True)
    report_progress(0.0, f"waiting to prepare {name}")
    with FileLock(f"{folder}.lock"):
        if folder.is_dir():  # another run has done it meanwhile
            return
        for abandoned in folder.parent.glob(f"{folder.name}.draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        log.info("preparing %s in %s", name, folder)
        draft = Path(tempfile.mkdtemp(prefix=f"{folder.name}.draft-", dir=folder.parent))
        profile = Path(_bindings().__file__).parent / "share" / "profiles" / "car.lua"
        try:
            report_progress(0.0, f"reading {name}, this once")
            _run_tool(name, "extract", extract, "--profile", profile, "--output", draft / _DATASET)
            report_progress(0.4, f"preparing {name}, this once")
            _run_tool(name, "contract", draft / _DATASET)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _run_tool(name: Path, tool: str, *arguments: str | Path) -> None:
    command = [sys.executable, "-P", "-m", "osrm", tool, "--verbosity", "ERROR", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        said = _NOISE.sub("", done.stderr + done.stdout)
        cause = " ".join(said.split())[:300] or "it was stopped, perhaps for lack of memory"
        raise InputError(f"{name}: OSRM cannot prepare this map: {cause}", "map")
