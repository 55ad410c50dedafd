"""The text of a VRPLIB or Solomon file, as its specifications and sections."""

import re
import warnings
from typing import Any

import numpy as np

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError

Instance = dict[str, Any]

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MATRIX = re.compile(r"^[ \t]*EDGE_WEIGHT_SECTION[ \t:]*(.*?)(?=^[ \t]*[A-Z_]{3}|\Z)", re.M | re.S)
_TRIANGLE = re.compile(r"(UPPER|LOWER)(_DIAG)?_(ROW|COL)")
_NUMBERED = (
    "CUST",
    "NODE_COORD",
    "DEMAND",
    "TIME_WINDOW",
    "SERVICE_TIME",
    "PRIZE",
    "RELEASE_TIME",
    "CAPACITY",
    "VEHICLES",
)
_LISTS = "VEHICLES_ALLOWED_CLIENTS_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"


def parse_instance(text: str) -> Instance:
    """As `vrplib` gives it, but `edge_weight` is the stream of values that the file holds."""
    from vrplib.parse import parse_solomon, parse_vrplib

    solomon = re.search(r"^\s*CUST NO", text, re.MULTILINE)
    if not solomon and "_SECTION" not in text:
        raise InputError("neither a scenario (.toml) nor a VRPLIB or Solomon instance")
    _check_rows(text, bool(solomon))
    matrix = _MATRIX.search(text)  # vrplib knows only two of the layouts
    rest = text[: matrix.start()] + text[matrix.end() :] if matrix else text
    try:
        with warnings.catch_warnings(action="ignore"):
            parse = parse_solomon if solomon else parse_vrplib
            instance: Instance = dict(parse(rest, compute_edge_weights=False))
        if matrix:
            instance["edge_weight"] = np.array(re.sub("#.*", "", matrix[1]).split(), np.float64)
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"cannot be read as a benchmark instance: {error}") from error
    return instance


def square_matrix(values: Floats, layout: str, nodes: int) -> Floats:
    """From any EDGE_WEIGHT_FORMAT of TSPLIB."""
    triangle = _TRIANGLE.fullmatch(layout)
    if not triangle and layout != "FULL_MATRIX":
        raise InputError(f"tara does not model EDGE_WEIGHT_FORMAT {layout or '(it is missing)'}")
    side = nodes + 1 if triangle and triangle[2] else nodes - 1
    expected = nodes * side // 2 if triangle else nodes * nodes
    if len(values) != expected:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(values):,} values; "
            f"{layout} for {nodes:,} nodes has {expected:,}"
        )
    if not triangle:
        return values.reshape(nodes, nodes)
    offset = 0 if triangle[2] else 1
    # One triangle by columns is the other by rows.
    upper = (triangle[1] == "UPPER") == (triangle[3] == "ROW")
    rows, columns = np.triu_indices(nodes, offset) if upper else np.tril_indices(nodes, -offset)
    matrix = np.zeros((nodes, nodes))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def per_item(
    instance: Instance, key: str, shape: tuple[int, ...], default: Any, item: str = "node"
) -> Floats:
    """A section with a row for each node or vehicle, or one specification for them all."""
    try:
        given = np.asarray(instance.get(key, default), np.float64)
        if key in instance and given.ndim and given.shape != shape:
            raise ValueError
        return np.broadcast_to(given, shape)
    except ValueError:
        each = shape[1] if len(shape) > 1 else 1
        raise InputError(
            f"{key.upper()} must give {each} per {item}, for {shape[0]} {item}s"
        ) from None


def _check_rows(text: str, solomon: bool) -> None:
    """vrplib drops row numbers, and reads a Solomon cell that is no whole number as -1."""
    pattern = re.compile(r"-?\d+" if solomon else _NUMBER)
    section, expected, width = "", 0, 0
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "EOF":
            return
        if "_SECTION" in words[0] or words[:2] == ["CUST", "NO."]:
            section, expected, width = words[0].rstrip(":"), 0 if solomon else 1, 7 * solomon
        elif section and ":" not in line:
            if bad := [word for word in words if not pattern.fullmatch(word)]:
                kind = "a whole number" if solomon else "a number"
                raise InputError(f"line {number}: {bad[0]!r} is not {kind}")
            if section.startswith(_NUMBERED):
                width = len(words) if section in _LISTS or not width else width
                if words[0] != str(expected) or len(words) != width:
                    item = "vehicle" if section.startswith(("VEHICLES", "CAPACITY")) else "node"
                    raise InputError(f"line {number}: expected {item} {expected}, {width} values")
                expected += 1
