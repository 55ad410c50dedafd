"""The secret in each driver's link.

It follows from a key that is stored with the day, so a truck that is hired at noon has one too,
and so does any backup. Revoking gives the truck a key of its own.
"""

import base64
import hmac
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import quote

from tara.coordinator.events.revisions import known_truck
from tara.protocol.errors import InputError
from tara.service.days.registry import Days
from tara.service.days.served_day import ServedDay
from tara.service.refusal import Refusal
from tara.service.storage.store import WHOLE_FLEET, CannotWrite, Store

PREFIX = "/driver"
_SECRET_BYTES = 18


@dataclass(frozen=True)
class DriverLink:
    """One truck on one day."""

    served: ServedDay
    truck: str
    store: Store

    def shown_orders(self) -> set[str]:
        """All that its page has ever had. A driver without signal goes on with an old plan."""
        return self.store.shown_orders(self.served.name, self.truck)

    def note_shown(self, orders: set[str]) -> None:
        if new := orders - self.shown_orders():
            with suppress(CannotWrite):  # the page is still of use on a full disk
                self.store.add_shown_orders(self.served.origin, self.truck, new)


def paths_of(days: Days, day: str) -> dict[str, str]:
    secrets = _secrets(days[day], days.store)
    return {truck: f"{PREFIX}/{quote(day)}/{secret}" for truck, secret in secrets.items()}


def revoke(days: Days, day: str, truck: str) -> None:
    served = days[day]
    try:
        known_truck(served.published.day.scenario, truck)
    except InputError as error:
        raise Refusal(HTTPStatus.NOT_FOUND, str(error), error.key) from error
    days.store.renew_link_key(served.origin, truck)


def followed(days: Days, day: str, secret: str) -> DriverLink:
    """The refusal is the same whatever is wrong, as it goes to someone without the token."""
    if served := days.served.get(day):
        for truck, right in _secrets(served, days.store).items():
            if hmac.compare_digest(secret.encode(errors="replace"), right.encode()):
                return DriverLink(served, truck, days.store)
    raise Refusal(HTTPStatus.NOT_FOUND, "this link does not work; ask the dispatcher for a new one")


def _secrets(served: ServedDay, store: Store) -> dict[str, str]:
    if not (keys := store.link_keys(served.name)):
        return {}  # the day has just been deleted
    return {
        truck: _secret(keys.get(truck, keys[WHOLE_FLEET]), truck)
        for truck in served.published.day.scenario.fleet
    }


def _secret(key: bytes, truck: str) -> str:
    """In letters and digits alone, which no messaging app cuts off or reads as markup."""
    digest = hmac.digest(key, truck.encode(), "sha256")[:_SECRET_BYTES]
    return base64.b32encode(digest).decode().rstrip("=").lower()
