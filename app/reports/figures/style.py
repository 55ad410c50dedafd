"""The look that all plots share."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from tara.reports.printable import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart. No plot relies on it alone.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A"
SERIES = BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK, GREY
MARKERS = "o", "s", "^", "D", "v", "P", "X", "*"
DASHES = "-", "--", "-.", ":"

_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings are shared by all threads


def literal(text: str, longest: int = 40) -> str:
    """Users' text for a label: matplotlib would read $...$ as mathematics.

    A long one loses its middle, as names that begin alike differ at the end.
    """
    kept = (longest - 1) // 2
    short = text if len(text) <= longest else f"{text[:kept]}…{text[-kept:]}"
    return printable(short).replace("$", r"\$")


def inches_wide(label: str, points: float) -> float:
    return sum(map(_ems_wide, label)) * points / 72


@cache
def _ems_wide(letter: str) -> float:
    """Measuring each whole label would take as long as drawing it."""
    font = get_font(findfont(FontProperties()))
    if not font.get_char_index(ord(letter)):
        return 1.0  # the browser finds it in another font, and it is most often a square one
    font.set_size(72, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 2**16 / 72


def dressed(ax: Axes | None, width: float, height: float) -> Axes:
    """The given axes or, through pyplot so that notebooks show them, new ones."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(width, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)
    return ax


def say_instead(ax: Axes, sentence: str) -> Axes:
    """For when there is nothing to draw, as empty axes would show a range that means nothing."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, sentence, ha="center", va="center", transform=ax.transAxes)
    return ax


def lay_out(ax: Axes) -> None:
    """Settles the size and limits of the axes, so that places on them can be measured."""
    with _rendering():
        ax.figure.figure.draw_without_rendering()  # the whole figure, also from a subfigure


def new_figure(width: float, height: float) -> Figure:
    """One that needs no screen and that pyplot does not keep alive."""
    return Figure(figsize=(width, height), layout="constrained")


@contextmanager
def _rendering() -> Iterator[None]:
    settings = {"svg.fonttype": "none", "svg.hashsalt": "tara", "pdf.fonttype": 42}
    with _ONE_AT_A_TIME, mpl.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has its own fonts
        yield


def render(figure: Figure, format: str) -> bytes:
    dateless = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    out = io.BytesIO()
    with _rendering():
        figure.savefig(out, format=format, dpi=160, metadata=dateless.get(format))
    return out.getvalue()


def inline_svg(figure: Figure) -> str:
    """For pasting into a page. Text stays text, so a browser can search and print it."""
    svg = render(figure, "svg").decode()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2)
