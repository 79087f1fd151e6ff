"""Settle how a file is to be read: its format, units, CRS and pose."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ..tables.text import Warn, require_file
from .contents import Contents
from .coordinates.settle import settle_coordinates
from .formats.registry import format_of, module_of
from .poses.station import settle_station
from .probe import Probe
from .recipe import VERSION
from .source import ScanOptions, ScanSource


def plan_scans(
    path: Path, options: ScanOptions, site_crs: str | None, warn: Warn
) -> list[ScanSource]:
    """One source for each scan in the file."""
    require_file(path)
    key, options = format_of(path), replace(options, site_crs=site_crs)
    found: list[Contents] = module_of(key).inspect(path, options, warn)
    sources = []
    for part, contents in enumerate(found):
        name = path.name if len(found) == 1 else f"{path.name}: {contents.label or part + 1}"
        if contents.point_count == 0:
            if len(found) > 1:
                warn(f"{name}: this scan holds no points and was left out.")
            continue
        recipe = {"version": VERSION, "format": key, "layout": contents.layout}
        source = ScanSource(path, name, part, None, contents.point_count, recipe, contents.sidecars)
        sources.append(_settle(Probe(source, contents), options, len(found) == 1, warn))
    if not sources:
        raise InputError(path.name, "it holds no points", "Export it again")
    return sources


def _settle(probe: Probe, options: ScanOptions, alone: bool, warn: Warn) -> ScanSource:
    source, claim = probe.source, probe.contents.georeference
    probe.conversion, crs = settle_coordinates(
        source.name, claim, lambda: probe.raw.ends, options, options.site_crs, warn
    )
    steps: dict[str, Any] = {"convert": probe.conversion.to_json()} if probe.conversion else {}
    sidecars = dict(source.sidecars)
    if options.points_only:
        steps["points_only"] = True
    elif options.trajectory:
        from .poses.moving import settle_trajectory

        steps["trajectory"], crs = settle_trajectory(probe, options.trajectory, options, crs, warn)
        sidecars["trajectory"] = options.trajectory
    else:
        station, crs = settle_station(probe, options, crs, alone, warn)
        steps |= station
    return replace(source, crs=crs, recipe=source.recipe | steps, sidecars=sidecars)
