"""Names on a map, each tied to its place by a line and clear of the others."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from tara.protocol.arrays import Floats
from tara.reports.figures.style import INK, lay_out, literal

# All in points.
_FONT_SIZE = 7
_LETTER_WIDTH = 4.7
_HALF_HEIGHT = 5.0
_MARKER_RADIUS = 3.5
_LINE_LENGTHS = 8, 16, 26, 38

_DIRECTIONS = [
    np.array([math.cos(angle), math.sin(angle)])
    for angle in np.radians([45, 135, -45, -135, 0, 180, 90, -90, 20, 160, -20, -160])
]


def label_places(named: Mapping[str, Floats], drawn: Floats, ax: Axes) -> None:
    """`drawn` are all the places with a marker. A name with no room near its place is left out."""
    lay_out(ax)
    in_points = 72 / ax.figure.dpi
    markers = ax.transData.transform(drawn) * in_points
    low, high = ax.bbox.get_points() * in_points
    # What a label must not cover, as boxes: their middles, and half of their widths and heights.
    middles, halves = markers, np.full_like(markers, _MARKER_RADIUS)
    for name, position in named.items():
        text, place = literal(name, 24), ax.transData.transform(position) * in_points
        half = np.array([_LETTER_WIDTH * len(text) / 2 + 1, _HALF_HEIGHT])
        for length, direction in ((n, way) for n in _LINE_LENGTHS for way in _DIRECTIONS):
            side = np.sign(direction.round(6))
            middle = place + length * direction + side * half
            line = place + np.outer(np.arange(4, length, 3), direction)
            inside = (middle - half >= low).all() and (middle + half <= high).all()
            covers = (abs(middles - middle) < halves + half).all(axis=1).any()
            labels = slice(len(markers), None)
            crosses = (abs(middles[labels] - line[:, None]) < halves[labels]).all(axis=2).any()
            if inside and not covers and not crosses:
                _write(text, position, length * direction, side, ax)
                middles = np.vstack([middles, middle, line])
                halves = np.vstack([halves, half, np.ones_like(line)])
                break


def _write(text: str, position: Floats, offset: Floats, side: Floats, ax: Axes) -> None:
    across, up = side.astype(int)
    tie = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1.5}
    ax.annotate(
        text,
        xy=(position[0], position[1]),
        xytext=(offset[0], offset[1]),
        textcoords="offset points",
        fontsize=_FONT_SIZE,
        ha=("right", "center", "left")[across + 1],
        va=("top", "center", "bottom")[up + 1],
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6},
        arrowprops=tie | {"relpos": ((1 - across) / 2, (1 - up) / 2), "patchA": None},
        in_layout=False,
    )
