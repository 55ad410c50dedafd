import shutil
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from support import ROOT


def test_the_notebook_runs_and_shows_its_figures(monkeypatch):
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    notebook = NotebookClient(nbformat.read("laws.ipynb", as_version=4), timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output["data"] for output in outputs if "data" in output]
    printed = "".join(output.get("text", "") for output in outputs)
    assert sum("image/png" in data for data in shown) == 2
    assert "settles at" in shown[-1]["text/plain"]
    assert ("24 of 24 runs" in printed, "failed" in printed) == (True, False)
