"""The map worked out slowly and plainly, in dictionaries of voxels."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from leafsight.core.grid import page as pages
from leafsight.core.grid.lattice import PAGE, PATH_STEPS
from leafsight.core.trace.shelf import Shelf
from leafsight.core.trace.tracer import Tracer


def chords(origin, end, voxel_m, reach_m):
    """A beam's length in each voxel, in voxel edges, by sorting all the faces that it crosses."""
    start, ray = origin / voxel_m, (end - origin) / voxel_m
    length = np.linalg.norm(ray)
    stop = min(1.0, reach_m / voxel_m / length)
    cuts = [0.0, stop]
    for first, step in zip(start, ray, strict=True):
        faces = np.arange(np.ceil(min(first, first + step)), max(first, first + step))
        cuts += [t for t in (faces - first) / (step or 1) if 0 < t < stop]
    found = Counter()
    for a, b in pairwise(sorted(cuts)):
        found[tuple(np.floor(start + ray * (a + b) / 2 + 1e-9).astype(int).tolist())] += (
            b - a
        ) * length
    return found


def paths(beams, voxel_m, reach_m):
    """Each voxel's path in the map's units."""
    total = defaultdict(float)
    shares = 1 / np.maximum(
        np.ones(len(beams)) if beams.pulse_returns is None else beams.pulse_returns, 1
    )
    origins = np.broadcast_to(beams.origins, beams.ends.shape)
    for origin, end, share in zip(origins, beams.ends, shares, strict=True):
        for voxel, chord in chords(origin, end, voxel_m, reach_m).items():
            total[voxel] += chord * share * PATH_STEPS
    return total


def trace(chunks, lattice, reach_m=100.0):
    """The real thing: {key: page} of one scan."""
    tracer = Tracer(lattice, reach_m, Shelf(), Shelf())
    for beams in chunks:
        tracer.add_returns(beams)
    for beams in chunks if chunks[0].origins is not None else ():
        tracer.add_beams(beams)
    return {key: tracer.take_page(key) for key in tracer.page_keys()}


def places(key, voxels):
    digits = np.column_stack(np.unravel_index(voxels, (8,) * 6))
    return list(map(tuple, (8 * digits[:, :3] + digits[:, 3:] + np.multiply(key, PAGE)).tolist()))


def voxels_of(bricks):
    return (bricks.astype(np.int32)[:, None] * 512 + np.arange(512)).ravel()


def seen(traced):
    found = set()
    for key, page in traced.items():
        found.update(
            places(key, voxels_of(page.bricks)[pages.pass_counts(page.passes).ravel() > 0])
        )
    return found


def same(one, other):
    return one.keys() == other.keys() and all(
        np.array_equal(a, b) for key in one for a, b in zip(one[key], other[key], strict=True)
    )
