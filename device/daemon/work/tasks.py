"""The jobs, as the worker runs them."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.align.rigid import from_heading, pose_of
from ....core.errors import InputError, PoseNeededError
from ....drivers.scans.contents import CutShortError
from ....drivers.scans.folder import is_whole, options_beside
from ....drivers.scans.source import ScanOptions
from ...site.database import DamagedError, StorageError
from ...site.site import Site
from .progress import report

Outcome = tuple[list[dict[str, Any]], list[str]]


def ingest(folder: Path, name: str, given: dict[str, Any], may_align: bool) -> Outcome:
    """The scans that a file of the inbox held, and the warnings about them."""
    path = folder / "inbox" / name
    if not given.get("whole") and not is_whole(path):
        raise CutShortError(path.name, "it holds less than its header announces")
    with Site.open(folder) as site, tempfile.TemporaryDirectory() as scratch:
        options = _given(given, Path(scratch)) or _beside(path, site)
        options = replace(options, **{key: given.get(key) for key in ("units", "crs", "columns")})
        if options.align and not site.scan_count() and not options.origin:
            cause = "the site has no scan yet to align it with"
            raise PoseNeededError(path.name, cause, "Give its position")
        try:
            return _ingest(site, path, options)
        except PoseNeededError as error:
            if not may_align:
                raise _asking(error, "") from error
            return _align(site, path, options, error)
        except InputError as error:
            table = options.positions or options.trajectory
            if table and table.name in error.subject and path.name not in error.subject:
                raise PoseNeededError(*error.args) from error  # the scan itself may be sound
            raise


def _ingest(site: Site, path: Path, options: ScanOptions) -> Outcome:
    from ...ingest import ingest_file

    warnings: list[str] = []
    done = ingest_file(site, path, options, report, warnings.append)
    return [each.to_json() for each in done], warnings


def _align(site: Site, path: Path, options: ScanOptions, need: PoseNeededError) -> Outcome:
    try:
        return _ingest(site, path, replace(options, positions=None, align=True))
    except (StorageError, DamagedError):
        raise
    except InputError as error:
        raise _asking(need, f", and it could not be aligned: {error.cause}") from error


def _asking(need: PoseNeededError, more: str) -> PoseNeededError:
    remedy = "Give its position on the page, or put a positions.csv beside it"
    return PoseNeededError(need.subject, need.cause + more, remedy)


def _given(given: dict[str, Any], scratch: Path) -> ScanOptions | None:
    origin, align = given.get("origin") and tuple(given["origin"]), given.get("align", False)
    if origin and given.get("heading_deg") is not None:
        pose = pose_of(np.array(origin), from_heading(np.array([0, 0, given["heading_deg"]])))
        np.savetxt(table := scratch / "pose.dat", pose, fmt="%.12f")
        return ScanOptions(positions=table, frame="scanner", align=align)
    if origin or align:
        return ScanOptions(origin=origin, align=align, frame=given.get("frame"))
    return ScanOptions(points_only=True) if given.get("points_only") else None


def _beside(path: Path, site: Site) -> ScanOptions:
    """The poses next to the scan, else the nearest positions.csv above it in the inbox."""
    options = options_beside(path, ScanOptions(site_crs=site.settings.crs))
    above = [
        p / "positions.csv" for p in path.parents[1:] if p.is_relative_to(site.folder / "inbox")
    ]
    if options.positions or options.trajectory or not (tables := list(filter(Path.is_file, above))):
        return options
    return replace(options, positions=tables[0])


def remove(folder: Path, scan_id: str) -> None:
    from ... import upkeep

    with Site.open(folder) as site:
        if site.scan(scan_id):
            upkeep.remove(site, scan_id, report)


def rebuild(folder: Path) -> list[str]:
    from ... import repair

    return [f"The damaged file is kept as {path.name}." for path in repair.rebuild(folder, report)]
