"""Cheap questions about the files in a watched folder."""

from dataclasses import replace
from pathlib import Path

from ...core.errors import InputError
from ..tables.text import ignore
from .contents import CutShortError
from .formats.registry import FORMATS, ending_of, format_of, module_of
from .poses.positions import MATRIX_ENDINGS, find_station, is_matrix, matrix_named, stem_of
from .source import ScanOptions

POSITIONS_WORDS = ("positions", "stations", "poses", "all_sop")
TRAJECTORY_WORDS = ("trajectory", "traj", "sbet")
TRAJECTORY_ENDINGS = (".traj", ".tum", ".sbet", ".out")
NOTES = ("readme", "notes", "log", "license", "licence", "boards", "views", "viewpoints", "blocks")
TELL_WHEN_WHOLE = ("las", "e57", "ply", "pcd", "ptx")


def is_scan(path: Path) -> bool:
    """Not a sidecar, a note, or a hidden or temporary file."""
    if path.name.startswith((".", "~")) or not path.is_file():
        return False
    ending = ending_of(path)
    if ending not in FORMATS["text"].endings:
        return any(ending in entry.endings for entry in FORMATS.values())
    if _is_positions(path) or _is_trajectory(path) or stem_of(path.name) in NOTES:
        return False
    return not (ending in MATRIX_ENDINGS and is_matrix(path))


def is_whole(path: Path) -> bool:
    """False while the file holds less than its header announces.

    Plain text and captures announce nothing. A file with another fault counts as whole, so that
    ingesting it reports the fault.
    """
    try:
        if not path.stat().st_size:
            return False
        if (key := format_of(path)) in TELL_WHEN_WHOLE:
            module_of(key).inspect(path, ScanOptions(points_only=True), ignore)
    except (CutShortError, FileNotFoundError):
        return False
    except InputError:
        return True
    return True


def options_beside(path: Path, base: ScanOptions | None = None) -> ScanOptions:
    """`base`, with the poses that the scan's neighbours hold. Its own name goes first."""
    base = base or ScanOptions()
    files = [p for p in sorted(path.parent.iterdir()) if p != path and p.name[0] not in ".~"]
    tracks = [p for p in files if _is_trajectory(p)]
    if own := [p for p in tracks if _owner(p) == stem_of(path.name)]:
        return replace(base, trajectory=own[0])
    if matrix_named(path.parent, path.name):
        return base  # planning finds it
    tables = [p for p in files if _is_positions(p)]
    general = [p for p in tracks if not _owner(p) or _owner(p).startswith("sbet")]
    for table in tables:
        if _lists(table, path, base):
            return replace(base, positions=table)
    if general and format_of(path) not in ("e57", "ptx"):
        return replace(base, trajectory=general[0])
    return replace(base, positions=tables[0]) if tables else base


def _lists(table: Path, scan: Path, options: ScanOptions) -> bool:
    try:
        return find_station(table, [scan.name], options.site_crs, ignore) is not None
    except InputError:
        return True  # so that ingest says what is wrong with it


def _is_positions(path: Path) -> bool:
    named = stem_of(path.name).endswith(POSITIONS_WORDS)
    return named and ending_of(path) in (".csv", ".txt", ".tsv")


def _is_trajectory(path: Path) -> bool:
    ending = ending_of(path)
    named = stem_of(path.name).endswith(TRAJECTORY_WORDS) and ending in FORMATS["text"].endings
    return named or ending in TRAJECTORY_ENDINGS


def _owner(track: Path) -> str:
    """The name of the scan that a trajectory is named after."""
    stem = stem_of(track.stem if track.suffix.lower() in TRAJECTORY_ENDINGS else track.name)
    for word in TRAJECTORY_WORDS:
        stem = stem.removesuffix(word)
    return stem.rstrip(" ._-")
