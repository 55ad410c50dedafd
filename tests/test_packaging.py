import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT

FOLDERS = {
    "app": "tara",
    **{name: f"tara/{name}" for name in ("agents", "configs", "coordinator", "protocol")},
}


def test_the_wheel_holds_the_whole_tree_and_runs_outside_it():
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, f"source/{folder}", ignore=shutil.ignore_patterns("__pycache__")
        )
    expected = {
        f"{package}/{path.relative_to(f'source/{folder}').as_posix()}"
        for folder, package in FOLDERS.items()
        for path in Path("source", folder).rglob("*")
        if path.is_file()
    }
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, "source")
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        "dist",
        "source",
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected
        wheel.extractall("site")
    code = "import tara; print(tara.__file__, tara.run('paper-24').verdict)"
    output = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": "site"}, text=True
    )
    assert output.split() == [str(Path("site/tara/__init__.py").resolve()), "converged"]
