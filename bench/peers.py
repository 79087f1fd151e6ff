"""`python -m bench.peers NAME CLOUD X,Y,Z`: a peer's insertion of one scan, in its own process."""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from leafsight.drivers.scans.cloud import read_cloud

VOXEL_M, MAX_RANGE_M = 0.1, 100.0


def octomap(points, origin):
    from octomap import OcTree

    tree, start = OcTree(VOXEL_M), time.perf_counter()
    tree.insertPointCloud(points, origin, MAX_RANGE_M)
    answer = {"seconds": time.perf_counter() - start}
    if tree.size() < 2_000_000:  # walking the leaves in Python takes minutes for the forest
        answer |= {"occupied": 0, "free": 0}
        for leaf in tree.begin_leafs():
            state = "occupied" if tree.isNodeOccupied(leaf) else "free"
            answer[state] += round(leaf.getSize() / VOXEL_M) ** 3
    return answer


def occpy(points, origin):
    """Its quickest mode, each return as a pulse, on the smallest grid that holds the scan."""
    from raytr import PyRaytracer

    low = np.floor(np.minimum(points.min(axis=0), origin) / VOXEL_M) * VOXEL_M
    shape = np.ceil((np.maximum(points.max(axis=0), origin) - low) / VOXEL_M).astype(int) + 1
    tracer = PyRaytracer()
    tracer.defineGrid(low, low + shape * VOXEL_M, *shape.tolist(), VOXEL_M)
    columns = [*points.T.copy(), *np.tile(origin, (len(points), 1)).T.copy()]
    times_s, start = np.arange(len(points), dtype=float), time.perf_counter()
    tracer.doRaytracing_singleReturnPulses(*columns, times_s)
    return {"seconds": time.perf_counter() - start}


def main(name, path, place):
    origin = np.array(place.split(","), float)
    shift = np.floor(origin)  # the peers work in float32
    points = np.ascontiguousarray(read_cloud(Path(path), lambda _: None).ends - shift)
    with tempfile.TemporaryFile() as chatter, os.fdopen(os.dup(1), "w") as answer:
        os.dup2(chatter.fileno(), 1)
        json.dump({"octomap": octomap, "occpy": occpy}[name](points, origin - shift), answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
