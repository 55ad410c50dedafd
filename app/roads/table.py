"""What a router has said of some positions, and the bytes that it is kept as."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tara.protocol.arrays import Floats

Position = tuple[float, float]  # latitude and longitude
# OSRM counts in tenths of a second and of a metre. As whole numbers they are exact in half the
# room of a double, and unlike integers they can be infinite.
Tenths = NDArray[np.float32]


def positions_of(coordinates: Iterable[Sequence[float]] | Floats) -> list[Position]:
    """To a millionth of a degree, as OSRM has them."""
    rounded = np.array(coordinates, float).reshape(-1, 2).round(6)
    return [(latitude, longitude) for latitude, longitude in rounded.tolist()]


@dataclass(frozen=True, eq=False)
class RoadTable:
    positions: Sequence[Position]
    moved: Floats  # metres from each position to the road that stands in for it
    legs: Tenths  # seconds and then metres, from row to column; infinite where there is no road

    @classmethod
    def blank(cls, positions: Sequence[Position] = ()) -> "RoadTable":
        size = len(positions)
        return cls(positions, np.zeros(size), np.zeros((2, size, size), np.float32))

    @cached_property
    def index(self) -> dict[Position, int]:
        return {position: row for row, position in enumerate(self.positions)}

    def among(self, positions: Sequence[Position]) -> "RoadTable":
        if positions == self.positions:
            return self
        rows = [self.index[position] for position in positions]
        return RoadTable(positions, self.moved[rows], self.legs.take(rows, 1).take(rows, 2))

    def copy_into(self, larger: "RoadTable") -> None:
        """`larger` begins with the same positions."""
        size = len(self.positions)
        larger.moved[:size], larger.legs[:, :size, :size] = self.moved, self.legs

    def as_bytes(self) -> bytes:
        """The count, the positions, `moved` and `legs`, little-endian, and a CRC-32 of them."""
        head = np.concatenate([[len(self.positions)], np.ravel(self.positions), self.moved])
        content = head.astype("<f8").tobytes() + self.legs.astype("<f4", copy=False).tobytes()
        return content + _checksum(content)

    @classmethod
    def from_bytes(cls, stored: bytes) -> "RoadTable":
        content = memoryview(stored)[:-4]
        if not content or stored[-4:] != _checksum(content):
            raise ValueError("its table is damaged")
        size = int(np.frombuffer(content, "<f8", 1)[0])
        head = np.frombuffer(content, "<f8", 1 + 3 * size)
        legs = np.frombuffer(content, "<f4", offset=head.nbytes).reshape(2, size, size)
        return cls(positions_of(head[1 : 1 + 2 * size]), head[1 + 2 * size :], legs)


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")
