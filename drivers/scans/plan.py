"""Settle how a file is to be read: its format, units, CRS and pose."""

from pathlib import Path
from typing import Any

from ...core.errors import InputError, PoseNeededError
from ..tables.columns import Column, X, Y, Z
from ..tables.table import read_table
from ..tables.text import Warn, require_file
from .formats.registry import format_of, module_of
from .source import ScanOptions, ScanSource


def plan_scans(
    path: Path, options: ScanOptions, site_crs: str | None, warn: Warn
) -> list[ScanSource]:
    """One source for each scan in the file."""
    require_file(path)
    key = format_of(path)
    [contents] = module_of(key).inspect(path, options, warn)
    recipe: dict[str, Any] = {"format": key, "layout": contents.layout}
    sidecars = {}
    if options.origin:
        recipe["origin"] = list(options.origin)
    elif options.positions:
        table = read_table(options.positions, [Column("file", ("name",)), X, Y, Z])
        stems = [Path(text).stem.lower() for text in table.texts("file")]
        if path.stem.lower() not in stems:
            raise PoseNeededError(path.name, f"{options.positions} has no row for it", "Add one")
        recipe["origin"] = table.stack(*"xyz")[stems.index(path.stem.lower())].tolist()
    elif options.trajectory:
        if not contents.has_times:
            raise InputError(path.name, "the points have no times", "Export them with GPS time")
        sidecars["trajectory"] = options.trajectory
    elif not options.points_only:
        remedy = "Give --origin, --positions or --trajectory, or --points-only"
        raise PoseNeededError(path.name, "nothing says where the scanner stood", remedy)
    return [ScanSource(path, path.name, 0, site_crs, contents.point_count, recipe, sidecars)]
