import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """Works in a copy of the stored files, and gives a reader for those that are JSON."""
    shutil.copytree(Path(__file__).parent / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda name: json.loads(Path(name).read_text())


@pytest.fixture
def command():
    def run(line):
        words = [sys.executable, "-m", "tara", *line.split()]
        return subprocess.run(words, capture_output=True, text=True, timeout=240)

    return run


@pytest.fixture
def assert_holds():
    """Later releases may add keys, but every released one keeps its value."""

    def compare(found, released, place="result"):
        if isinstance(released, dict):
            for key, value in released.items():
                compare(found[key], value, f"{place}.{key}")
        elif isinstance(released, list):
            assert len(found) == len(released), place
            for number, (ours, theirs) in enumerate(zip(found, released, strict=True)):
                compare(ours, theirs, f"{place}[{number}]")
        elif isinstance(released, float):
            assert found == pytest.approx(released, rel=1e-9, abs=1e-9), place
        else:
            assert found == released, place

    return compare
