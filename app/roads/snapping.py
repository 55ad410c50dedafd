"""Words for the locations that are not where the roads are."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from tara.coordinator.model.travel import Travel
from tara.protocol.errors import InputError
from tara.roads.network import network_of
from tara.tables.remarks import some

NEAR_A_ROAD = 200  # metres: a yard or a drive, which needs no remark
MOST_NAMED = 50


def snapping_warnings(travel: Travel, depots: Sequence[str], only: Container[str]) -> Iterator[str]:
    """About the locations in `only`. A depot off the map is an error."""
    network = network_of(travel)
    assert network and travel.coordinates is not None and travel.hours is not None
    moved, max_snap = network.metres_from_road(travel.coordinates), network.settings.max_snap
    homes = [travel.index[depot] for depot in depots]
    advice = f"check the position and the map, or raise [roads] max_snap from {max_snap:,.0f} m"
    for home in homes:
        if moved[home] > max_snap:
            raise InputError(
                f"{travel.locations[home]!r} at {tuple(travel.coordinates[home].tolist())} is "
                f"off the map, {_length(moved[home])} from the nearest road; {advice}"
            )
    there_and_back = np.isfinite(travel.hours[homes] + travel.hours[:, homes].T).any(axis=0)
    off_the_map = moved > max_snap
    kinds = (
        (off_the_map, "off the map, so not served: {}; " + advice, "{} from the nearest road"),
        (
            ~off_the_map & ~there_and_back,
            "no road leads from a depot and back, so not served: {}",
            "moved {} to a road",
        ),
        (
            ~off_the_map & there_and_back & (moved > NEAR_A_ROAD),
            "far from a road, or on an island, so served from the nearest road in reach: {}",
            "moved {}",
        ),
    )
    for holds, sentence, how_far in kinds:
        rows = [row for row in np.argsort(-moved, kind="stable") if holds[row]]
        if named := [
            f"{travel.locations[row]!r} ({how_far.format(_length(moved[row]))})"
            for row in rows
            if travel.locations[row] in only
        ]:
            yield sentence.format(some(named, MOST_NAMED))


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.1f} km"
