"""Classifying the points of one file, without a site."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.beams import BUILDING, CHUNK_BEAMS, GROUND, OTHER, VEGETATION, Beams
from ...core.classify.methods import classify_cloud
from ...core.errors import InputError
from ...drivers.exports import las
from ...drivers.exports.atomic import check_writable
from ...drivers.scans.cloud import read_cloud
from ...drivers.scans.plan import plan_scans
from ...drivers.scans.source import ScanOptions
from ...drivers.tables.text import Warn, ignore

NAMES = {"ground": GROUND, "vegetation": VEGETATION, "building": BUILDING, "other": OTHER}


def classify_file(
    path: Path, out: Path, method: str, options: ScanOptions, warn: Warn
) -> dict[str, Any]:
    if out.suffix.lower() not in las.ENDINGS:
        raise InputError(out, "classes are written as LAZ or LAS", "End the name in .laz or .las")
    check_writable(out)
    if out.exists() and path.exists() and out.samefile(path):
        raise InputError(out, "this is the file to be classified", "Give another name")
    cloud = read_cloud(path, warn, options)
    split = np.zeros(len(cloud), bool) if cloud.pulse_returns is None else cloud.pulse_returns > 1
    classes = classify_cloud(cloud.ends, split, method)

    source = plan_scans(path, replace(options, points_only=True), None, ignore)[0]
    if source.recipe["format"] == "las" and source.point_count == len(cloud):
        las.copy_with_classes(path, out, classes)
    else:
        _write_anew(out, cloud, classes, source.crs)
    counts = {name: int(np.count_nonzero(classes == code)) for name, code in NAMES.items()}
    return {"file": str(out), "method": method, "points": len(cloud), "classes": counts}


def _write_anew(out: Path, cloud: Beams, classes: np.ndarray, crs: str | None) -> None:
    with las.writing_las(out, np.median(cloud.ends, axis=0), crs) as writer:
        for first in range(0, len(cloud), CHUNK_BEAMS):
            rows = slice(first, first + CHUNK_BEAMS)
            writer.write(cloud[rows], classification=classes[rows])
        if writer.too_far:
            cause = f"{writer.too_far:,} points lie over 2,000 km from the rest, too far for LAS"
            raise InputError(out, cause, "Remove those points first")
