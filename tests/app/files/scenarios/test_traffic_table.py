"""A scenario's `[traffic]`."""

import pytest

import tara
from tara.files.runs.fingerprint import scenario_digest


@pytest.fixture
def load(tmp_path):
    (tmp_path / "orders.csv").write_text("order,location,pallets\nA,X,1\n")
    (tmp_path / "travel.csv").write_text("location,Depot,X\nDepot,0,1\nX,1,0\n")

    def load(lines):
        head = 'format = 2\norders = "orders.csv"\ntravel = "travel.csv"\n[traffic]\n'
        (tmp_path / "scenario.toml").write_text(head + lines)
        return tara.load(tmp_path)

    return load


def test_times_are_read_in_any_order_and_spelling(load):
    scenario = load('slowdown = { "4:30 PM" = 2, "07:30" = 1.5, 9 = 1 }\nleg_spread = 0.2')
    assert scenario.traffic == tara.Traffic({7.5: 1.5, 9: 1, 16.5: 2}, leg_spread=0.2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('slowdown = { "07:00" = 0 }', "the slowdown from 07:00 must be above 0"),
        ('slowdown = { "07:00" = -1.5 }', "the slowdown from 07:00 must be above 0"),
        ('slowdown = { "07:00" = "slow" }', "the slowdown from 07:00 must be a number"),
        ('slowdown = { "07:00" = nan }', "the slowdown from 07:00 must be a number"),
        ('slowdown = { "07:00" = 2, "7:00" = 3 }', "slowdown gives 07:00 twice"),
        ('slowdown = { "07:00" = 2, "07:00" = 3 }', "Duplicate.*07:00"),
        ('slowdown = { "morning" = 2 }', "'morning' is no time of day"),
        ('slowdown = { "07:75" = 2 }', "'07:75' is no time of day"),
        ("slowdown = { 7.30 = 2 }", "'7.30' is no time of day"),
        ("slowdown = 1.3", "slowdown must be a table such as"),
        ("leg_spread = -0.1", "leg_spread must be at least 0"),
        ("truck_spread = 25", "truck_spread must be at most 3"),
        ("leg_sprad = 0.1", "leg_spread"),
    ],
)
def test_a_fault_is_refused_with_its_place(load, line, cause):
    with pytest.raises(tara.InputError, match=cause) as error:
        load(line)
    assert "scenario.toml" in str(error.value) and "line 5" in str(error.value)


def test_other_traffic_is_another_scenario(load):
    tables = "", "leg_spread = 0.1", 'slowdown = { "07:00" = 2 }', 'slowdown = { "07:00" = 3 }'
    assert len({scenario_digest(load(table)) for table in tables}) == len(tables)
