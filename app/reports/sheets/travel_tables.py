"""A day's roads as the tables of times and distances that a scenario may name."""

import csv
import io
from collections.abc import Sequence

from tara.coordinator.model.travel import Travel
from tara.protocol.arrays import Floats
from tara.reports.sheets.stop_list import as_spreadsheet_text
from tara.roads.network import Network


def travel_tables(travel: Travel, network: Network) -> dict[str, str]:
    """By their file names. They are read back as the very same numbers."""
    assert travel.coordinates is not None
    seconds, metres = network.seconds_and_metres(travel.coordinates)
    return {
        "travel.csv": _matrix("Driving time (seconds)", travel.locations, seconds),
        "distances.csv": _matrix("Distance (metres)", travel.locations, metres),
    }


def _matrix(corner: str, locations: Sequence[str], values: Floats) -> str:
    names, out = [as_spreadsheet_text(name) for name in locations], io.StringIO()
    out.write("\ufeff")  # Excel needs the mark to read UTF-8
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([corner, *names])
    writer.writerows([name, *row.tolist()] for name, row in zip(names, values, strict=True))
    return out.getvalue()
