"""Which column holds what."""

import logging
import re
from collections.abc import Collection, Mapping

from tara.protocol.errors import InputError
from tara.tables.cells import Cell, as_text, folded
from tara.tables.options import PER_HOUR
from tara.tables.table import Row, Table
from tara.tables.units import UNIT_OF, unit_in

log = logging.getLogger("tara.files")

# Before the "/" stand a field's usual names; after it, those that count only if none is there.
_SYNONYMS = {
    "order": "order orderid orderno ordernumber ordernr ordercode orderref pedido idpedido "
    "nopedido npedido numpedido numeropedido numerodepedido nodepedido ndepedido orden commande "
    "auftrag / id ref reference folio shipment delivery name code codigo",
    "location": "location locationid locationcode loc ubicacion localizacion localizacao "
    "codigoubicacion destination destino lieu ort standort / customer customerid cliente client "
    "site store tienda place lugar local address direccion shipto",
    "pallets": "pallets pallet palletcount plts ofpallets "
    "numpallets numberofpallets noofpallets tarimas tarima "
    "palets pales paletas paletes palettes paletten estibas / quantity qty cantidad demand "
    "demanda volume volumen load carga size",
    "earliest": "earliest earliesttime earliestdelivery windowstart windowfrom windowopen twstart "
    "timefrom starttime readytime notbefore desde horadesde horainicio horadeinicio horaminima "
    "inicioventana ventanainicio mastemprano temprano / from start open opens ready inicio "
    "apertura von debut",
    "latest": "latest latesttime latestdelivery windowend windowto windowclose twend timeto "
    "endtime duetime deadline notafter hasta horahasta horafin horadefin horamaxima horalimite "
    "finventana ventanafin mastarde tarde / to end close closes due duedate until fin cierre "
    "limite ate fim bis",
    "window": "window timewindow deliverywindow ventana ventanahoraria horario janela /",
    "exclusive": "exclusive isexclusive exclusivo exclusiva exclusividad exclusif exklusiv "
    "dedicated dedicado / excl",
    "unloading": "unloading unload unloadingtime unloadtime servicetime descarga tiempodescarga "
    "tiempodedescarga tiempodeservicio /",
    "received": "received receivedat receivedon datereceived orderdate ordered recibido "
    "recepcion fecharecepcion fechaderecepcion fechapedido fechadepedido recebido /",
    "date": "deliverydate shipdate shippingdate fechaentrega fechadeentrega /",
    "latitude": "latitude lat latitud /",
    "longitude": "longitude lon lng long longitud /",
    "from": "from origin fromlocation source origen origem desde de von /",
    "to": "to destination tolocation target destino hasta a para nach /",
    "travel": "travel time traveltime drivetime drivingtime duration tiempo tiempodeviaje "
    "duracion tempo /",
    "distance": "distance dist distancia /",
}
_NAMES = {key: [set(tier.split()) for tier in text.split("/")] for key, text in _SYNONYMS.items()}

FIELDS = tuple(_SYNONYMS)


def _rank(header: Cell, key: str, given: Mapping[str, str]) -> int | None:
    """0 for a sure match, 1 for a fallback."""
    text = folded(header)
    if key in given:
        return 0 if text.split() == folded(given[key]).split() else None
    if any(text == folded(name) for name in given.values()):
        return None
    words = re.findall("[a-z0-9]+", re.sub(r"\(.*?\)|\[.*?\]", "", text))
    if len(words) > 1 and words[-1] in UNIT_OF and key in ("unloading", "travel", "distance"):
        words.pop()
    name = "".join(words)
    rank = next((rank for rank, names in enumerate(_NAMES[key]) if name in names), None)
    unit = unit_in(header)
    if rank is None and unit and key == ("travel" if unit in PER_HOUR else "distance"):
        return 0 if name in UNIT_OF else 1
    return rank


def has_columns(row: Row, keys: Collection[str], given: Mapping[str, str]) -> int:
    """How many of `keys` this row names."""
    return sum(any(_rank(cell, key, given) is not None for cell in row.cells) for key in keys)


def find_columns(table: Table, keys: Collection[str], given: Mapping[str, str]) -> dict[str, int]:
    """The column of each of `keys` that the table has. `given` is the scenario's [columns]."""
    found, place = {}, f"{table.place}, row {table.header.number}"
    for key in keys:
        ranks = [(_rank(cell, key, given), k) for k, cell in enumerate(table.header.cells)]
        matches = sorted((rank, k) for rank, k in ranks if rank is not None)
        if len(matches) > 1 and matches[0][0] == matches[1][0]:
            first, second = (as_text(table.header.cells[k]) for _, k in matches[:2])
            raise InputError(
                f"{place}: columns {first!r} and {second!r} could each be {key}; "
                f"rename one, or set [columns] {key}"
            )
        if matches:
            found[key] = matches[0][1]
    return found


def require(table: Table, columns: Mapping[str, int], keys: Collection[str]) -> None:
    if missing := [key for key in keys if key not in columns]:
        headers = ", ".join(repr(as_text(cell)) for cell in table.header.cells[:20])
        raise InputError(
            f"{table.place}, row {table.header.number}: no column for {' or '.join(missing)} "
            f'among {headers}; name it in the scenario with [columns] {missing[0]} = "..."'
        )


def is_fallback(header: Cell, key: str, given: Mapping[str, str]) -> bool:
    return _rank(header, key, given) == 1


def warn_of_unread(table: Table, read: Collection[int]) -> None:
    """Extra columns are harmless, unless one holds a rule under a name that we do not know."""
    header = enumerate(table.header.cells)
    if unread := [repr(as_text(cell)) for k, cell in header if cell != "" and k not in read]:
        log.warning(
            "%s: %s went unread; if one matters, name it in the scenario's [columns]",
            table.place,
            ", ".join(unread[:12]),
        )
