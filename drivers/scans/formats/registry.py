"""The table of formats. A format is a module with two functions:

    inspect(path, options, warn) -> list[Contents]   # cheap; one item a scan
    read(source, warn) -> Iterator[Beams]            # in the file's coordinates and units

`inspect` raises CutShortError for a file that is cut short, where the format can tell.
"""

import importlib
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ....core.errors import InputError
from ...tables.text import open_bytes


class Format(NamedTuple):
    module: str
    endings: tuple[str, ...]
    magics: tuple[bytes, ...] = ()


# The keys are stored with each scan.
FORMATS = {
    "las": Format(".las.points", (".las", ".laz"), (b"LASF",)),
    "e57": Format(".e57", (".e57",), (b"ASTM-E57",)),
    "ptx": Format(".text.ptx", (".ptx",)),
    "pts": Format(".text.pts", (".pts",)),
    "ply": Format(".ply", (".ply",), (b"ply\n", b"ply\r")),
    "pcd": Format(".pcd", (".pcd",), (b"# .PCD",)),
    "text": Format(".text.delimited", (".xyz", ".txt", ".csv", ".tsv", ".asc", ".dat", ".xyzi")),
    "capture": Format(
        "...scanners.capture",
        (".pcap", ".pcapng"),
        (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d"),
    ),
}
PACKED_ENDINGS = (".gz", ".bz2", ".xz")
VENDOR_ENDINGS = (".rxp", ".rdbx", ".fls", ".fws", ".zfs", ".lgs", ".lgsx", ".rcp", ".rcs", ".tzf")


def ending_of(path: Path) -> str:
    """In lower case, and without a packer's."""
    name = Path(path.name.lower())
    return (name.with_suffix("") if name.suffix in PACKED_ENDINGS else name).suffix


def format_of(path: Path) -> str:
    """By the first bytes where the format marks them, else by the ending, else text."""
    if (ending := ending_of(path)) in VENDOR_ENDINGS:
        cause = f"{ending} is a scanner maker's own format"
        raise InputError(path.name, cause, "Export it as E57 or LAZ, one scan for each station")
    with open_bytes(path, path.name) as file:
        start = file.read(16)
    if not start:
        raise InputError(path.name, "the file is empty", "Copy or export it again")
    marked = [key for key, entry in FORMATS.items() if start.startswith(entry.magics)]
    named = [key for key, entry in FORMATS.items() if ending in entry.endings]
    return (marked or named or ["text"])[0]


def module_of(key: str) -> ModuleType:
    if key not in FORMATS:
        raise InputError(key, "this version cannot read that format", "Update Leafsight")
    return importlib.import_module(FORMATS[key].module, __package__)
