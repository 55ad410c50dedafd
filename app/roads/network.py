"""The roads of one day: what is known of them so far, and the router to ask for more."""

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tara.coordinator.model.travel import Travel
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.roads.cache import Cache, Leg, Shapes
from tara.roads.extract import Extract
from tara.roads.kept import Kept
from tara.roads.router import Router, RouterError, extended, shape_of
from tara.roads.server import OsrmServer
from tara.roads.settings import RoadSettings
from tara.roads.table import Position, RoadTable, positions_of
from tara.tables.matrix import MAX_LOCATIONS
from tara.tables.units import DISTANCE, TIME

log = logging.getLogger("tara")


def router_for(settings: RoadSettings) -> Router | None:
    if settings.map is not None:
        return Extract(Path(settings.map))
    return None if settings.server is None else OsrmServer(settings.server, settings.timeout)


class Network:
    """It only ever learns, so a day's past reads the same at any later time.

    `fetch` and `shapes` may use the cache and the router. Nothing else does any I/O.
    """

    def __init__(self, settings: RoadSettings, kept: Kept | None = None) -> None:
        self.settings, self.kept = settings, kept or Kept()
        self.stored = Kept()  # an earlier plan's, which wins over the cache
        self.save: Callable[[Kept], None] | None = None  # called before new positions are used
        self._router = router_for(settings)
        self._learning = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A lock cannot go to another process."""
        settings = self.settings
        if settings.map is not None:
            settings = replace(settings, map=str(Path(settings.map).absolute()))
        return Network, (settings, self.kept)

    def knows(self, positions: Iterable[Position]) -> bool:
        return all(position in self.kept.table.index for position in positions)

    def fetch(self, coordinates: Sequence[Sequence[float]] | Floats) -> None:
        """Learns the legs between these positions and all that it knows."""
        if self.knows(positions := positions_of(coordinates)):
            return  # without waiting for a router that another thread is asking
        with self._learning:
            wanted = list(dict.fromkeys([*self.kept.table.positions, *positions]))
            if len(wanted) > MAX_LOCATIONS:
                raise InputError(
                    f"{len(wanted):,} positions on roads; the limit is {MAX_LOCATIONS:,}"
                )
            router = self._required_router()
            source, cache = router.source(), Cache()
            table = self._recalled(wanted, cache, source)
            if new := [position for position in wanted if position not in table.index]:
                table = extended(table, new, router)
                cache.keep_table(source, table)
            kept = replace(self.kept, source=source, table=table)
            if self.save:
                self.save(kept)
            self.kept = kept

    def shapes(self, legs: Iterable[Leg]) -> Shapes:
        """The lines of these legs and perhaps more. Those that cannot be had now are missing."""
        if unknown := [leg for leg in dict.fromkeys(legs) if leg not in self.kept.shapes]:
            found: dict[Leg, Sequence[Position]] = {}
            try:
                self._find_shapes(unknown, found)
            except (RouterError, InputError) as error:
                log.warning("some legs are drawn as straight lines: %s", error)
            if found:
                with self._learning:
                    self.kept = replace(self.kept, shapes={**self.kept.shapes, **found})
        return self.kept.shapes

    def forget_cached(self) -> None:
        Cache().forget(self._required_router().source())

    def travel(self, locations: Sequence[str], coordinates: Floats, unit: str) -> Travel:
        hours, distances = self.seconds_and_metres(coordinates)
        hours /= TIME.per_base["seconds"]
        distances /= DISTANCE.per_base["metres"]
        distances *= DISTANCE.per_base[unit]
        return Travel(locations, hours, distances=distances, coordinates=coordinates, network=self)

    def seconds_and_metres(self, coordinates: Floats) -> Floats:
        """To a tenth, and with the settings applied."""
        table = self._among(coordinates)
        legs = table.legs.astype(float)
        if self.settings.factor != 1:
            legs[0] = np.rint(legs[0] * self.settings.factor)
        legs /= 10
        off_the_map = table.moved > self.settings.max_snap
        legs[:, off_the_map] = legs[:, :, off_the_map] = np.inf
        for layer in legs:
            np.fill_diagonal(layer, 0.0)
        return legs

    def metres_from_road(self, coordinates: Floats) -> Floats:
        table = self.kept.table
        return table.moved[[table.index[position] for position in positions_of(coordinates)]]

    def _among(self, coordinates: Floats) -> RoadTable:
        try:
            return self.kept.table.among(positions_of(coordinates))
        except KeyError as error:
            raise InputError(f"the roads to {error.args[0]} have not been fetched") from None

    def _required_router(self) -> Router:
        if self._router is None:
            raise RouterError("no map and no router is named")
        return self._router

    def _recalled(self, wanted: Sequence[Position], cache: Cache, source: str) -> RoadTable:
        """As many of the wanted positions as can be had without the router."""
        known = self.kept.table
        best = known
        if self.stored.source == source and set(known.positions) <= self.stored.table.index.keys():
            best = self.stored.table
        covered = {position for position in wanted if position in best.index}
        if len(covered) < len(wanted):
            best = cache.table_beyond(source, covered, set(wanted)) or best
        table = best.among([position for position in wanted if position in best.index])
        if best is known or not known.positions:
            return table
        merged = RoadTable(table.positions, table.moved.copy(), table.legs.copy())
        known.copy_into(merged)  # the server's map may have changed since
        return merged

    def _find_shapes(self, legs: Sequence[Leg], found: dict[Leg, Sequence[Position]]) -> None:
        """`found` keeps what came before a failure."""
        router = self._required_router()
        source, cache = router.source(), Cache()
        found |= cache.shapes(source, legs)
        if self.stored.source == source:
            found |= {leg: self.stored.shapes[leg] for leg in legs if leg in self.stored.shapes}
        missing = [leg for leg in legs if leg not in found]
        try:
            for leg in missing:
                found[leg] = shape_of(*leg, router)
        finally:
            cache.keep_shapes(source, {leg: found[leg] for leg in missing if leg in found})


def network_of(travel: Travel) -> Network | None:
    return travel.network if isinstance(travel.network, Network) else None
