"""A whole file as points, for the commands that work without a site."""

from dataclasses import replace
from pathlib import Path

from ...core.beams import Beams, concatenate, usable
from ...core.errors import InputError
from ..tables.text import Warn, to_log
from .plan import plan_scans
from .read import read_beams
from .source import ScanOptions

MAX_CLOUD_POINTS = 50_000_000


def read_cloud(path: Path, warn: Warn = to_log, options: ScanOptions | None = None) -> Beams:
    """The usable returns of every scan in the file, in metres and in the file's order."""
    sources = plan_scans(path, replace(options or ScanOptions(), points_only=True), None, warn)
    _check_count(sum(source.point_count or 0 for source in sources), path)
    chunks, count = [], 0
    for source in sources:
        for beams in read_beams(source, warn):
            chunks.append(usable(beams))
            _check_count(count := count + len(beams), path)
    cloud = concatenate(chunks)
    if not len(cloud):
        raise InputError(path, "it holds no usable point", "Export it again")
    if count > len(cloud):
        warn(f"{path.name}: {count - len(cloud):,} points are not finite and were left out.")
    return cloud


def _check_count(count: int, path: Path) -> None:
    if count > MAX_CLOUD_POINTS:
        cause = f"it is over the limit of {MAX_CLOUD_POINTS:,} points for one cloud in memory"
        raise InputError(path, cause, "Crop or thin it")
