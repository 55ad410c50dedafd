"""Stores of the first release, after their study has been edited."""

import shutil
from pathlib import Path

import pytest
from support import DATA, ROOT

import tara


def done_at_first(study, out, **changes):
    counts = []

    class Enough(Exception):
        pass

    def note(done, _):
        counts.append(done)
        raise Enough

    with pytest.raises(Enough):
        tara.study(study, out=out, progress=note, **changes)
    return counts[0]


def test_a_finished_study_can_be_widened():
    shutil.copytree(DATA / "stored" / "format-1", ".", dirs_exist_ok=True)
    assert done_at_first("study.toml", "study", delay=[0, 7, 2, 1]) == 2


def test_runs_that_need_no_file_outlive_an_edit_and_the_others_an_undone_one(caplog):
    shutil.copytree(ROOT / "tests" / "released" / "stored", ".", dirs_exist_ok=True)
    shutil.copytree("unfinished", "copy")
    stored, law = done_at_first("study.toml", "copy"), Path("laws.py").read_text()
    Path("laws.py").write_text(law + "\nMENDED = True\n")
    kept = done_at_first("study.toml", "unfinished")
    assert f"{stored - kept} stored runs are not reused" in caplog.text
    Path("laws.py").write_text(law)
    assert done_at_first("study.toml", "unfinished") == stored > kept
