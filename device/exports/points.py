"""Points with their classes and trees, and beams."""

from collections.abc import Iterator

import numpy as np

from ...core.beams import CHUNK_BEAMS, OTHER, UNCLASSIFIED, VEGETATION, Beams
from ...core.pattern.survey import Survey
from ...core.terrain.tiles import tiles
from ...drivers.exports.las import writing_las
from ...drivers.exports.ray_cloud import write_ray_cloud
from ..answers.classes import TILE_M, VoxelClasses
from ..answers.terrain import mapped_bounds
from ..answers.tree_points import TreeLabels
from ..site.scans import Scan
from ..site.site import Site
from .request import Request, Written

Chunks = Iterator[tuple[int, Beams]]
"""Each with its scan's number, from 1; or 0."""


def export_points(site: Site, request: Request) -> Written:
    request.progress("Finding classes and trees", 0)
    classes, trees, lattice = VoxelClasses(site), TreeLabels(site), site.lattice
    chunks = (_voxels if request.layer == "voxels" else _points)(site, request)
    near, extras = mapped_bounds(site).low, {"tree_id": "u4"}
    with writing_las(request.out, near, site.settings.crs, extras) as writer:
        for number, beams in chunks:
            found = classes.at(lattice.index(beams.ends))
            if beams.classes is not None:
                found = np.where(
                    np.isin(beams.classes, (UNCLASSIFIED, OTHER)), found, beams.classes
                )
            plant = (found >= VEGETATION - 2) & (found <= VEGETATION)
            tree_id = np.zeros(len(beams), np.uint32)
            tree_id[plant] = trees.ids(beams.ends[plant])
            source = np.full(len(beams), min(number, 65535), np.uint16)
            writer.write(beams, classification=found, tree_id=tree_id, point_source_id=source)
    if writer.too_far:
        request.warn(f"{writer.too_far:,} points lie over 2,000 km away and were left out.")
    return {"points": writer.written}


def _points(site: Site, request: Request) -> Chunks:
    scans, done = site.scans(), 0
    for number, scan in enumerate(scans, 1):
        for beams in map(Beams.returns, site.beams(scan)):
            yield number, beams
            done += len(beams)
            request.progress("Writing points", done / max(sum(s.points for s in scans), 1))


def _voxels(site: Site, request: Request) -> Chunks:
    site_map, done = site.map, 0
    for _, tile in tiles(mapped_bounds(site).grown(site.lattice.voxel_m), TILE_M):
        xyz = site_map.returns(tile).xyz
        for first in range(0, len(xyz), CHUNK_BEAMS):
            yield 0, Beams(xyz[first : first + CHUNK_BEAMS])
        if len(xyz):
            done += len(xyz)
            request.progress("Writing points", done / site_map.return_count())


def export_rays(site: Site, request: Request) -> Written:
    scans = site.scans()
    if unposed := [scan.name for scan in scans if not scan.view]:
        request.warn(f"Scans without poses have no beams and were left out: {', '.join(unposed)}")

    def chunks() -> Iterator[Beams]:
        for done, scan in enumerate(scans):
            request.progress("Writing beams", done / len(scans))
            yield from _traced_beams(site, scan) if scan.view else ()

    beams, empty = write_ray_cloud(request.out, chunks(), site.settings.crs)
    return {"beams": beams, "empty_beams": empty}


def _traced_beams(site: Site, scan: Scan) -> Iterator[Beams]:
    """With the beams without a return, as the map has them."""
    survey = Survey(site.settings.max_range_m, site.event_of(scan).body["empty_beams"])
    for beams in site.beams(scan):
        survey.observe(beams)
    survey.finish(lambda: site.beams(scan))
    return survey.completed(lambda: site.beams(scan))
