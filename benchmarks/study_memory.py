"""Peak memory of `tara study`, workers included, at 500 runs and at 10,000."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

STUDY = '[sweep]\nscenario = "paper-24"\nrounds = 30\njitter = 2\ndelay = [0, 2]\nseeds = {}\n'


def peak_bytes(runs: int) -> tuple[int, int]:
    """Of the main process, and of the largest worker."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY.format(runs // 2))
        words = [sys.executable, "-m", "tara", "study", "study.toml"]
        study, main, worker = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL), 0, 0
        while study.poll() is None:
            with suppress(psutil.NoSuchProcess):
                main = max(main, study.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in study.children())])
            time.sleep(0.05)
        if study.returncode:
            sys.exit("the study failed")
    return main, worker


if __name__ == "__main__":
    peak_bytes(2)  # so that compiling is not measured
    for label, few, many in zip(
        ("main", "worker"), peak_bytes(500), peak_bytes(10_000), strict=True
    ):
        print(f"{label}: {few / 1e6:.0f} MB, then {many / 1e6:.0f} MB: {many / few:.2f} times")
