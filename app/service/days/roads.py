"""The roads of a server's days. Only the operator names a router, and each day stores its own."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.travel.roads import (
    fetch_for_events,
    lacks_roads_for,
    on_roads,
    road_settings,
)
from tara.protocol.errors import InputError, RunError
from tara.roads.kept import Kept
from tara.roads.network import Network, network_of
from tara.roads.router import RouterError
from tara.roads.settings import RoadSettings
from tara.service import limits
from tara.service.days.intake import Sent
from tara.service.storage.store import Origin, Store
from tara.service.turns import Turns

log = logging.getLogger("tara.service")

T = TypeVar("T")
Read = Callable[[Scenario], list[Sent]]


class ServedRoads:
    def __init__(self, named: RoadSettings, store: Store) -> None:
        self._named, self._store = named, store
        self._turns = Turns(limits.QUEUED_FOR_ROUTER, "new positions", limits.ROUTER_AT_ONCE)

    @property
    def named(self) -> bool:
        return self._named.names_a_router

    async def for_new_day(self, scenario: Scenario, to_play: Iterable[Event]) -> Scenario:
        if not self.named:
            if road_settings(scenario):
                raise InputError("[roads] needs a server that has --map or --roads", "roads")
            return scenario
        if scenario.travel.coordinates is None or scenario.travel.is_tabled:
            return scenario
        routed = await self._ask(lambda: on_roads(scenario, self._network(scenario, Kept())))
        await self._ask(lambda: fetch_for_events(routed, to_play))
        return routed

    def for_stored_day(self, scenario: Scenario, day: str) -> Scenario:
        """It stays as it began, on roads or not, and needs no router."""
        if (stored := self._store.roads(day)) is None:
            return scenario
        return on_roads(scenario, self._network(scenario, Kept.from_bytes(stored)))

    def keep_stored(self, scenario: Scenario, origin: Origin) -> None:
        """From now on, a position is on disk before any event can use it."""
        if network := network_of(scenario.travel):
            network.save = lambda kept: self._store.update_roads(origin, kept.as_bytes())

    async def receive(self, read: Read, take: Callable[[Read], Awaitable[T]]) -> T:
        """`take(read)`, once the events' roads are known. The day does not wait for them."""

        def read_unless_lacking(scenario: Scenario) -> list[Sent]:
            sent = read(scenario)
            if lacks_roads_for(scenario, events := [one.event for one in sent]):
                raise _RoadsLacking(lambda: fetch_for_events(scenario, events))
            return sent

        while True:
            try:
                return await take(read_unless_lacking)
            except _RoadsLacking as lacking:
                await self._ask(lacking.fetch)

    def _network(self, scenario: Scenario, kept: Kept) -> Network:
        named, own = self._named, road_settings(scenario) or RoadSettings()
        settings = replace(own, map=named.map, server=named.server, timeout=limits.ROUTER_SECONDS)
        return Network(settings, kept)

    async def _ask(self, fetch: Callable[[], T]) -> T:
        try:
            async with self._turns.take():
                return await asyncio.to_thread(fetch)
        except RouterError as error:
            log.warning("%s", error)  # its address is for the operator
            raise RunError(
                "a new position needs the router, and the router is down (see the server's "
                "log); nothing was changed, so try again later"
            ) from error


class _RoadsLacking(Exception):
    def __init__(self, fetch: Callable[[], None]) -> None:
        self.fetch = fetch


def roads_to_store(scenario: Scenario) -> bytes | None:
    network = network_of(scenario.travel)
    return network.kept.as_bytes() if network else None
