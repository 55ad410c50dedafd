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


def run(*words, **environment):
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": "."}
    done = subprocess.run(
        [sys.executable, *words], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), "compiling" in done.stderr


def test_the_cache_follows_every_edit_and_outlives_damage():
    def result():
        return run("-c", "import entry", NUMBA_CACHE_DIR="cache")

    for name, text in FILES.items():
        Path(name).write_text(text)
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


@pytest.mark.parametrize("name", ["paper-24"])
def test_without_the_compiler_the_search_gives_the_same_plan(name):
    code = f"import tara; print(tara.run({name!r}, iterations=15, workers=1).plan.total_cost)"
    (cost,), compiles = run("-W", "error", "-c", code, NUMBA_DISABLE_JIT="1")
    assert (float(cost), compiles) == (
        tara.run(name, iterations=15, workers=1).plan.total_cost,
        False,
    )
