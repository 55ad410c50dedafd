from pathlib import Path

import pytest

import tara
from tara.tables.text import reading_only


def test_while_confined_no_setting_reads_a_file_from_outside():
    Path("times.txt").write_text("12\n")
    scenario, settings = tara.load("lone-order"), {"period": 5, "to_agents.log": "times.txt"}
    with reading_only({}), pytest.raises(tara.InputError, match="not among the files"):
        tara.run(scenario, simulate=True, **settings)
    assert tara.run(scenario, simulate=True, **settings).plan.trucks
