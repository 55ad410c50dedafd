import os
import subprocess
import sys
from pathlib import Path

import pytest

import tara

FILES = {
    "constants.py": "OFFSET = 1\n",
    "steps.py": """
from constants import OFFSET
from tara.coordinator.compiling.jit import inlined

@inlined
def step(x):
    x *= 2
    return x + OFFSET
""",
    "entry.py": """
from steps import step
from tara.coordinator.compiling.jit import compiled

def outer(x):
    return step(x)

print(compiled(outer, "it", 1)(10))
""",
}


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)


def finished(*words, **environment):
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": "."}
    return subprocess.run(
        [sys.executable, *words], env=os.environ | environment, capture_output=True, text=True
    )


def run(*words, **environment):
    done = finished(*words, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), "compiling" in done.stderr


def test_the_cache_follows_every_edit_and_outlives_damage():
    def result():
        return run("-c", "import entry", NUMBA_CACHE_DIR="cache")

    write_files()
    assert result() == (["21"], True)
    assert result() == (["21"], False)
    Path("constants.py").write_text("OFFSET = 5\n")
    assert result() == (["25"], True)
    Path("steps.py").write_text(FILES["steps.py"].replace("*= 2", "*= 3"))
    assert result() == (["35"], True)
    for pattern in ("*.nbc", "*.nbi"):
        for path in Path("cache").rglob(pattern):
            path.write_bytes(path.read_bytes()[:20])
        assert result() == (["35"], True)
    assert result() == (["35"], False)


def test_arguments_of_other_types_are_compiled_for_when_they_come():
    write_files()
    code = """
from entry import *
from tara.coordinator.compiling.progress import compiling_now

print(compiled(outer, "it", 1)(0.25), compiling_now())
"""
    assert run("-c", code, NUMBA_CACHE_DIR="cache") == (["21", "1.5", "None"], True)


WITHOUT_A_FOLDER = """
import tempfile

def refuse(*_, **__):
    raise PermissionError

tempfile.TemporaryFile = refuse  # by which numba tries a folder
"""
WITH_A_FULL_DISK = """
import resource, signal

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""


@pytest.mark.parametrize(
    ("trouble", "warning"),
    [(WITHOUT_A_FOLDER, "no cache can be written"), (WITH_A_FULL_DISK, "could not be saved")],
    ids=["no folder", "full disk"],
)
def test_a_cache_that_cannot_be_written_is_named_and_the_code_still_runs(trouble, warning):
    code = f"""{trouble}
import entry
from tara.cli.commands import compile
from tara.cli.main import main

compile.Assigner = lambda *_, **__: None  # `entry` stands in for it
raise SystemExit(main(["compile"]))
"""
    write_files()
    done = finished("-c", code, NUMBA_CACHE_DIR="cache")
    assert (done.returncode, done.stdout) == (1, "21\n")
    assert warning in done.stderr and "the cache cannot be written" in done.stderr
    assert "cached" not in done.stderr


def test_progress_is_known_while_compiling_and_not_while_loading():
    code = """
from numba.core import event
from tara.coordinator.compiling.progress import compiling_now

seen = []

class Watcher(event.Listener):
    def on_start(self, _):
        if (now := compiling_now()) and now not in seen:
            seen.append(now)
            print(now.what, now.parts_done, now.parts, now.last_step)

    on_end = on_start

with event.install_listener("numba:run_pass", Watcher()):
    import entry
print(compiling_now())
"""
    write_files()
    words, _ = run("-c", code, NUMBA_CACHE_DIR="cache")
    assert " ".join(words) == "it 0 2 False it 1 2 True 21 None"
    assert run("-c", code, NUMBA_CACHE_DIR="cache") == (["21", "None"], False)


@pytest.mark.parametrize("name", ["paper-24"])
def test_without_the_compiler_the_search_gives_the_same_plan(name):
    code = f"import tara; print(tara.run({name!r}, iterations=15, workers=1).plan.total_cost)"
    (cost,), compiles = run("-W", "error", "-c", code, NUMBA_DISABLE_JIT="1")
    assert (float(cost), compiles) == (
        tara.run(name, iterations=15, workers=1).plan.total_cost,
        False,
    )
