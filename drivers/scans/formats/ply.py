"""PLY, as text or binary, and the ray clouds of raycloudtools."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from ....core.beams import Beams
from ....core.errors import InputError
from ...tables.columns import Column, locate
from ...tables.stream import counted_blocks
from ...tables.text import Warn, is_packed, open_bytes
from ..contents import Contents, CutShortError, damaged, require_count
from ..source import ScanOptions, ScanSource
from . import records

KINDS = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
KINDS |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
KINDS |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
RAY = ("nx", "ny", "nz")
COLUMNS = (*records.COLUMNS, *(Column(n, (f"ray{n[1]}",)) for n in RAY), Column("alpha"))


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[tuple[str, str]]
    """Names and PLY types."""


@dataclass(frozen=True)
class Header:
    order: str
    kinds: list[str]
    places: dict[str, int]
    count: int
    start: int
    """Of the vertices: a line's number in text, else a byte's."""


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    with open_bytes(path, path.name) as file:
        header = _header(file, path.name)
        room = header.count
        if header.order and not is_packed(path):
            room = (path.stat().st_size - header.start) // _size(header.kinds)
        require_count(path.name, room, header.count)
        first = next(_blocks(file, path, path.name, header), {})
    rays = _are_rays(first)
    has_origins = rays or records.has_origins(header.places)
    return [Contents(header.count, {"rays": rays}, "", has_origins, has_times="time" in first)]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    with open_bytes(source.path, source.name) as file:
        for block in _blocks(file, source.path, source.name, _header(file, source.name)):
            beams = records.to_beams(block)
            if source.recipe["layout"].get("rays") and all(name in block for name in RAY):
                returned = block["alpha"] != 0 if "alpha" in block else None
                with np.errstate(invalid="ignore", over="ignore"):
                    origins = beams.ends + records.stack(block, *RAY)
                beams = replace(beams, origins=origins, returned=returned)
            yield beams


def _are_rays(block: records.Block) -> bool:
    """A ray cloud has times, and its "normals" reach all the way back to the sensor."""
    if not all(name in block for name in (*RAY, "time")):
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        lengths = np.linalg.norm(records.stack(block, *RAY), axis=1)
    return bool(((lengths > 0) & (np.abs(lengths - 1) > 0.01)).mean() > 0.5)


def _blocks(file: IO[bytes], path: Path, name: str, header: Header) -> Iterator[records.Block]:
    if header.order:
        file.seek(header.start)
        yield from records.binary_blocks(file, name, header.kinds, header.places, header.count)
        return
    found = 0
    for block in counted_blocks(path, name, header.start, header.places, header.count):
        found += len(block["x"])
        yield block
    require_count(name, found, header.count)


def _header(file: IO[bytes], name: str) -> Header:
    lines = records.header_lines(file, "end_header")
    if lines is None:
        raise CutShortError(name, "its PLY header has no end")
    try:
        [order] = [ORDERS[words[1]] for words in lines if words[0] == "format"]
        start = file.tell() if order else len(lines) + 1
        for element in _elements(lines):
            if element.name == "vertex":
                places = locate(COLUMNS, [key for key, _ in element.properties], name)
                if not set("xyz") <= set(places):
                    break
                return Header(order, _kinds(element, order), places, element.count, start)
            start += element.count * (_size(_kinds(element, order)) if order else 1)
    except (ValueError, LookupError) as error:
        raise damaged(name, f"its PLY header is not understood ({error})") from error
    raise InputError(name, "it has no vertices with x, y and z", "Export it as a point cloud")


def _elements(lines: list[list[str]]) -> list[Element]:
    elements: list[Element] = []
    for words in lines:
        if words[0] == "element":
            if not 0 <= int(words[2]) < 2**40:
                raise ValueError(f"it claims {words[2][:30]} of {words[1][:30]}")
            elements.append(Element(words[1], int(words[2]), []))
        elif words[0] == "property":
            elements[-1].properties.append((words[-1], words[1]))
    return elements


def _kinds(element: Element, order: str) -> list[str]:
    return [order + KINDS[kind] for _, kind in element.properties]


def _size(kinds: list[str]) -> int:
    return sum(int(kind[-1]) for kind in kinds)
