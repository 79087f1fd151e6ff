"""Adding one scan's page to the map's."""

import numpy as np

from .page import AFTER_MISSES, HIGHEST, HIT, LOWEST, MAX_PASSES, MAX_PATH, MISS, Page, bits_at


class _Union:
    """Two rising lists of keys as one, and their values spread out over it."""

    def __init__(self, old: np.ndarray, new: np.ndarray) -> None:
        self.old: np.ndarray | slice
        self.new: np.ndarray | slice
        if np.array_equal(old, new):  # as in open air, where every brick is seen
            self.keys, self.old, self.new = old, slice(None), slice(None)
            return
        both = np.sort(np.concatenate([old, new]), kind="stable")
        self.keys = both[np.concatenate([both[:1] >= 0, both[1:] != both[:-1]])]
        self.old, self.new = self.keys.searchsorted(old), self.keys.searchsorted(new)

    def spread(self, old_values: np.ndarray) -> np.ndarray:
        values = np.zeros((len(self.keys), *old_values.shape[1:]), old_values.dtype)
        values[self.old] = old_values
        return values


def merged(page: Page, scan: Page) -> Page:
    """The page after one more scan."""
    bricks = _Union(page.bricks, scan.bricks)
    open_seen, open_path = bricks.spread(page.open_seen), bricks.spread(page.open_path)
    open_seen[bricks.new] |= scan.open_seen
    open_path[bricks.new] += scan.open_path

    page_seen = bricks.keys, _passes(page, scan, bricks), open_seen, open_path
    return Page(*page_seen, *_paths(page, scan), *_returns(page, scan))


def _paths(page: Page, scan: Page) -> tuple[np.ndarray, np.ndarray]:
    if not len(scan.detailed):
        return page.detailed, page.path
    detailed = _Union(page.detailed, scan.detailed)
    path = detailed.spread(page.path)
    path[detailed.new] = np.minimum(path[detailed.new], MAX_PATH - scan.path) + scan.path
    return detailed.keys, path


def _returns(page: Page, scan: Page) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if not len(page.voxels) and not len(scan.voxels):
        return page.voxels, page.sums, page.log_odds
    voxels = _Union(page.voxels, scan.voxels)
    sums = np.zeros((len(page.sums), len(voxels.keys)), np.int64)
    for row in np.flatnonzero(page.sums.any(axis=1) | scan.sums.any(axis=1)):
        sums[row][voxels.old] = page.sums[row]
        sums[row][voxels.new] += scan.sums[row]
    return voxels.keys, sums, _log_odds(page, scan, voxels)


def _passes(page: Page, scan: Page, bricks: _Union) -> np.ndarray:
    passes = np.zeros((len(page.passes) + 1, len(bricks.keys), 8), np.uint64)
    passes[:-1, bricks.old] = page.passes
    passes[1:, bricks.new] |= passes[:-1, bricks.new] & scan.passes[0]
    passes[0, bricks.new] |= scan.passes[0]
    return passes[: min(MAX_PASSES, len(page.passes) + bool(passes[-1].any()))]


def _log_odds(page: Page, scan: Page, voxels: _Union) -> np.ndarray:
    """OctoMap's rule: one update a scan, in which a hit wins over a pass."""
    before = np.empty(len(voxels.keys), np.float32)
    before[voxels.new] = AFTER_MISSES[bits_at(page.bricks, page.passes, scan.voxels).sum(axis=0)]
    before[voxels.old] = page.log_odds
    update = bits_at(scan.bricks, scan.passes[0], voxels.keys) * MISS
    update[voxels.new] = HIT
    return (before + update).clip(LOWEST, HIGHEST)
