"""What a day has fetched, as it is stored beside its plan and in a server's data folder."""

from dataclasses import dataclass, field

import msgpack

from tara.protocol.errors import InputError
from tara.roads.cache import Shapes
from tara.roads.table import RoadTable, positions_of

FORMAT = 1
FILE_NAME = "roads.msgpack"


@dataclass(frozen=True)
class Kept:
    source: str = ""
    table: RoadTable = field(default_factory=RoadTable.blank)
    shapes: Shapes = field(default_factory=dict)

    def as_bytes(self) -> bytes:
        record = {
            "format": FORMAT,
            "source": self.source,
            "table": self.table.as_bytes(),
            "shapes": list(self.shapes.items()),
        }
        return bytes(msgpack.packb(record))

    @classmethod
    def from_bytes(cls, content: bytes) -> "Kept":
        try:
            record = msgpack.unpackb(content, use_list=False)
            if (version := record["format"]) == FORMAT:
                shapes = {leg: positions_of(line) for leg, line in record["shapes"]}
                return cls(str(record["source"]), RoadTable.from_bytes(record["table"]), shapes)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError("is damaged") from error
        raise InputError(f"has format {version!r}; this release reads {FORMAT}")
