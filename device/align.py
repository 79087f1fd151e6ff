"""`--align`: place a roughly levelled scan on the site's map."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.align.cloud import Cloud, thin
from ..core.align.fine import Fit
from ..core.align.match import LEAST_POINTS, VOXEL_M, DoubtfulMatchError, match
from ..core.align.rigid import pose_of, transform
from ..core.beams import Beams, usable
from ..core.errors import PoseNeededError, import_extra
from ..core.grid.lattice import PAGE
from ..core.space import Box
from ..drivers.scans.read import read_beams
from ..drivers.scans.source import ScanSource
from ..drivers.tables.text import Warn
from .site.site import Site

SCAN_REACH_M, WINDOW_REACH_M = 45.0, 60.0
MOST_WINDOWS = 6
MOST_ORIGINAL_POINTS = 30_000_000
MOST_IN_FREE_SPACE = 0.6
"""Points where the map saw through, for each point that touches it."""
GNSS_ERROR_M = 15.0


def align(site: Site, source: ScanSource, warn: Warn) -> ScanSource:
    """The source with the pose that was found. Raises rather than return a doubtful one."""
    open3d = import_extra("open3d", "align", source.name)
    open3d.utility.set_verbosity_level(open3d.utility.VerbosityLevel.Error)  # it prints to stdout
    station = _station(source)
    points = _thinned(read_beams(source), station, SCAN_REACH_M)
    doubts = []
    if len(points) >= LEAST_POINTS:
        scan = Cloud.of(points)
        for centre in _windows(site, station):
            try:
                fit = _fit(open3d, site, scan, centre)
            except DoubtfulMatchError as doubt:
                doubts.append(str(doubt))
            else:
                return _placed(source, fit, station, centre, warn)
    cause = f"it could not be aligned: {doubts[0] if doubts else 'it has too few points'}"
    remedy = "Scan again nearer to an earlier station, or give its pose with --positions"
    raise PoseNeededError(source.name, cause, remedy)


def _station(source: ScanSource) -> np.ndarray:
    """Where the scanner is in the scan as it reads now; without origins, amid the points."""
    for beams in map(usable, read_beams(source)):
        if len(beams):
            places = beams.ends if beams.origins is None else beams.origins
            return np.median(places.reshape(-1, 3), axis=0)
    return np.zeros(3)


def _thinned(chunks: Iterable[Beams], centre: np.ndarray, reach_m: float) -> np.ndarray:
    """The returns near the centre, relative to it."""
    kept = np.empty((0, 3))
    for beams in chunks:
        points = usable(beams).returns().ends - centre
        near = thin(points[(np.abs(points) < reach_m).all(axis=1)], VOXEL_M)
        kept = thin(np.concatenate([kept, near]), VOXEL_M)
    return kept


def _windows(site: Site, station: np.ndarray) -> list[np.ndarray]:
    """Where to look: at a position that the scan came with, then around the latest stations."""
    scans, centres = site.scans()[::-1], []
    places = [(s.bounds.low + s.bounds.high) / 2 if s.origin is None else s.origin for s in scans]
    if station.any():
        places.sort(key=lambda place: bool(np.hypot.reduce(place - station) > WINDOW_REACH_M))
    for place in map(np.array, places):
        if all(np.hypot.reduce(place - other) > WINDOW_REACH_M / 2 for other in centres):
            centres.append(place)
        if len(centres) == MOST_WINDOWS:
            break
    return centres


def _fit(open3d: Any, site: Site, scan: Cloud, centre: np.ndarray) -> Fit:
    points = _thinned(_map_points(site, centre), centre, WINDOW_REACH_M)
    if len(points) < LEAST_POINTS:
        raise DoubtfulMatchError("the map has too few points")
    fit, witnesses = match(open3d, scan, Cloud.of(points))
    strays = transform(fit.pose, witnesses[fit.astray]) + centre
    if (
        in_free_space := _count_free(site, strays) / len(witnesses)
    ) > MOST_IN_FREE_SPACE * fit.overlap:
        raise DoubtfulMatchError(
            f"where {fit.overlap:.0%} of it overlaps the map, {in_free_space:.0%} would stand in"
            " space that the map shows to be empty"
        )
    return fit


def _map_points(site: Site, centre: np.ndarray) -> Iterator[Beams]:
    """The voxels' mean points; where those are too coarse, the nearest scans themselves."""
    window = Box.around(centre, WINDOW_REACH_M)
    if site.settings.voxel_m <= VOXEL_M:
        yield Beams(site.map.returns(window).xyz)
        return
    scans, count = [scan for scan in site.scans() if scan.bounds.overlaps(window)], 0
    scans.sort(key=lambda s: np.hypot.reduce((s.bounds.low + s.bounds.high) / 2 - centre))
    for scan in scans:
        yield from site.beams(scan)
        if (count := count + scan.points) > MOST_ORIGINAL_POINTS:
            return


def _count_free(site: Site, points: np.ndarray) -> int:
    pages, within = np.divmod(site.lattice.index(points), PAGE)
    count = 0
    for key in np.unique(pages, axis=0):
        i, j, k = within[(pages == key).all(axis=1)].T
        count += int((site.map.log_odds(tuple(key.tolist()))[i, j, k] < 0).sum())
    return count


def _placed(
    source: ScanSource, fit: Fit, station: np.ndarray, centre: np.ndarray, warn: Warn
) -> ScanSource:
    pose = pose_of(centre) @ fit.pose @ pose_of(-station)
    moved_m = float(np.linalg.norm(transform(pose, station) - station))
    if "pose" in source.recipe and moved_m > GNSS_ERROR_M:
        warn(f"{source.name}: it fits the map {moved_m:,.0f} m from the position it came with.")
    found = {
        "pose": pose.tolist(),
        "overlap_pct": round(100 * fit.overlap, 1),
        "residual_m": round(fit.residual_m, 4),
    }
    return replace(source, recipe=source.recipe | {"alignment": found})
