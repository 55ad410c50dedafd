"""How to find a customer, and how to ring one, from what the orders table happens to hold."""

import re
from urllib.parse import quote

from tara.coordinator.events.revisions import OLD_PLACE
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.columns.headers import header_words
from tara.files.scenarios.conventions import Conventions

# Android and iOS open this in their map app if it is installed, and otherwise in the browser.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination="
_ADDRESS = re.compile(
    r"\b(address\d?|addr|street|city|town|zip|post ?code|postal|direccion|calle|ciudad|adresse|"
    r"strasse|plz|rue|ville|endereco)\b"
)
_NO_ADDRESS = re.compile(r"\b(e ?mail|billing|invoice|depot|warehouse|pickup|notes?|id)\b")
_PHONE = re.compile(r"\b(\w*phone\d?|tel|telefon\w*|mobile?|cell|contact\w*|movil|celular|handy)\b")
_NUMBER = re.compile(r"\+?\(?\d(?:[ ().-]{0,2}\d){6,14}(?!\d)")


def address_notes(order: Order) -> list[tuple[str, str]]:
    return [
        (heading, text)
        for heading, text in order.notes
        if text and _names_an_address(heading) and not text.startswith(OLD_PLACE)
    ]


def map_link(scenario: Scenario, location: str, address: str = "") -> str | None:
    """None for a place that has only a name, which a map might find anywhere in the world."""
    travel = scenario.travel
    if travel.coordinates is not None:
        latitude, longitude = travel.coordinates[travel.index[location]]
        return f"{_DIRECTIONS}{latitude:.6f}%2C{longitude:.6f}"
    headers = Conventions.of(scenario).seen_headers
    if _names_an_address(headers.get("location", "")) and location not in scenario.bases:
        address = ", ".join(filter(None, (location, address)))
    return _DIRECTIONS + quote(address, safe="") if address else None


def phone_links(order: Order) -> dict[str, str]:
    """By the number as written. Outside a column for them, only one with a + is taken for one."""
    return {
        number: "tel:" + re.sub(r"[^+\d]", "", re.sub(r"(?<=\d) ?\(0\)", "", number))
        for heading, text in order.notes
        for number in _NUMBER.findall(text)
        if number.startswith("+") or _PHONE.search(" ".join(header_words(heading)))
    }


def _names_an_address(heading: str) -> bool:
    words = " ".join(header_words(heading))
    return bool(_ADDRESS.search(words)) and not _NO_ADDRESS.search(words)
