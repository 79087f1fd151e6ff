"""Slow and obvious versions of the kernels, and small maps to try them on."""

import numpy as np

from leafsight.core.grid.volume import Volume
from leafsight.core.sight.casting.medium import joined, patch_of_volume


def pieces(start, aim, length, size):
    """(cell, from, to) along a line: cut it at every plane of the grid, and sort the cuts."""
    cuts = [0.0, length]
    for place, way in zip(start, aim, strict=True):
        if way:
            planes = np.floor(place / size) + np.arange(-int(length / size) - 2, length / size + 2)
            cuts += [cut for cut in (planes * size - place) / way if 0 < cut < length]
    cuts = np.unique(cuts)
    for low, high in zip(cuts, cuts[1:], strict=False):
        yield tuple(np.floor((start + aim * (low + high) / 2) / size).astype(int)), low, high


def medium_of(per_m, seen, voxel_m, body_m=0.0, classes=None):
    """From dense arrays whose sides are whole bricks, with their corner at 0, 0, 0."""
    shape = tuple(side // 8 for side in per_m.shape)

    def by_brick(dense):
        split = dense.reshape(shape[0], 8, shape[1], 8, shape[2], 8)
        return split.transpose(0, 2, 4, 1, 3, 5).reshape(-1, 512)

    hit = by_brick(per_m > 0)
    words = (np.packbits(bits, axis=1, bitorder="little") for bits in (by_brick(seen) | hit, hit))
    slots = np.arange(len(hit), dtype=np.int32).reshape(shape)
    volume = Volume(
        np.zeros(3, np.int64), voxel_m, slots, *(w.view(np.uint64) for w in words), None
    )
    classes = np.full(per_m.shape, 5) if classes is None else classes
    rows = by_brick(per_m)[hit], by_brick(classes)[hit].astype(np.uint8)
    return joined([patch_of_volume(volume, *rows)], voxel_m, body_m)


def slow_cast(per_m, seen, classes, voxel_m, body_m, eye, aim, reach_m, limit):
    """Distance, class, depth and unmapped share."""
    depth, unseen_m, last, body_end_m = 0.0, 0.0, None, 0.0
    for cell, low, high in pieces(eye, aim, reach_m, voxel_m):
        inside = all(0 <= n < side for n, side in zip(cell, per_m.shape, strict=True))
        unseen = not inside or not (seen[cell] or per_m[cell])
        if inside and per_m[cell]:
            last, body_end_m = cell, high + body_m
        elif not unseen or not inside:
            body_end_m = 0.0
        gain = per_m[last] * (min(high, body_end_m) - low) if low < body_end_m else 0.0
        if depth + gain > limit:
            stop_m = low + (limit - depth) / per_m[last]
            return stop_m, classes[last], limit, (unseen_m + unseen * (stop_m - low)) / stop_m
        depth, unseen_m = depth + gain, unseen_m + unseen * (high - low)
    return reach_m, 0, depth, unseen_m / reach_m


def random_aims(rng, count):
    aims = np.vstack([rng.normal(size=(count, 3)), np.eye(3), -np.eye(3), [[1, -1, 0]]])
    return aims / np.linalg.norm(aims, axis=1, keepdims=True)
