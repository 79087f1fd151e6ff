"""The job for one tile: a passing site of it and its neighbours' edges, and that site's answers."""

import tempfile
import time
from pathlib import Path
from typing import Any

import laspy
import numpy as np

from ...core.green.blocks import footprint
from ...core.space import Box, Raster
from ...drivers.exports.geotiff import write_geotiff
from ...drivers.scans.source import ScanOptions
from ..ingest import ingest_file
from ..site.settings import SiteSettings
from ..site.site import Site
from .cluster import worker_folder
from .orders import Job

Found = dict[str, Any]


def work_tile(job: Job) -> Found:
    start = time.perf_counter()
    found: Found = {"warnings": []}
    settings = SiteSettings(voxel_m=job.orders.voxel_m, crs=job.crs)
    with (
        tempfile.TemporaryDirectory(dir=worker_folder()) as folder,
        Site.create(Path(folder), settings) as site,
    ):
        _fill(site, job)
        found["buffer_points"] = site.status()["points"] - job.share.tile.points
        if job.orders.trees:
            found |= _trees(site, job)
        if "green-volume" in job.orders.tasks:
            found |= _green_volume(site, job)
        if job.eye_ids:
            found |= _greenness(site, job)
    return {**found, "seconds": round(time.perf_counter() - start, 2)}


def _fill(site: Site, job: Job) -> None:
    ingest_file(site, job.share.tile.path, job.orders.reading)
    for neighbour in job.share.neighbours:
        with laspy.open(edge := job.share.edge_file(neighbour, job.edges)) as reader:
            empty = not reader.header.point_count
        if not empty:
            ingest_file(site, edge, ScanOptions(points_only=True, units="m"))


def _trees(site: Site, job: Job) -> Found:
    from ..answers.trees import trees

    answer = trees(site, job.orders.method, job.orders.radius)
    own = [tree for tree in answer["trees"] if job.share.holds(np.array([tree["x"], tree["y"]]))]
    return {"trees": own, "method": answer["method"], "warnings": answer["warnings"]}


def _green_volume(site: Site, job: Job) -> Found:
    from ..answers.green_volume import GreenOptions, green_raster

    box = Box.plan(*job.share.land.bounds).grown(-1e-3)
    raster = green_raster(site, GreenOptions(job.orders.leaf_off), box)
    raster = raster.with_values(np.where(job.share.holds(raster.centres()), raster.values, np.nan))
    job.raster.parent.mkdir(parents=True, exist_ok=True)
    write_geotiff(job.raster, {"green_volume_m3_per_m2": raster}, job.crs)
    blocks = [[row, *_green_sums(outline, raster)] for row, outline in job.blocks.items()]
    return {"green": _green_sums(job.share.land, raster), "blocks": blocks}


def _green_sums(outline: Any, raster: Raster) -> list[float]:
    """The volume, and the area with data."""
    cells = footprint(outline, raster)
    return [float(raster.values[cells.cells] @ cells.area_m2), float(cells.area_m2.sum())]


def _greenness(site: Site, job: Job) -> Found:
    from ..answers.sight.greenness import GreennessOptions, flat_rows, greenness

    options = GreennessOptions(radius_m=job.orders.range_m)
    return {"views": flat_rows(greenness(site, job.eye_ids, job.eyes, options))}
