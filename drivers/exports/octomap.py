"""OctoMap's .bt and .ot files, written a page at a time."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...core.grid.lattice import PAGE, Lattice, PageKey

PAGE_LEVELS = PAGE.bit_length() - 1
SPAN_PAGES = 2**16 // PAGE
"""A tree is 16 levels deep, so it spans this many pages on each axis."""

UNKNOWN = -np.inf
FULL_NODE = np.dtype([("log_odds", "<f4"), ("children", "u1")])
CHILDREN = np.arange(8)

LogOdds = Callable[[PageKey], np.ndarray]


class Nodes(NamedTuple):
    """Nodes of one level, in which each run of eight are siblings."""

    log_odds: np.ndarray
    """An inner node has that of its most occupied child."""
    inner: np.ndarray


@dataclass(frozen=True)
class Tree:
    """The pages of one file. Its origin is a page's corner, so that each page is one node."""

    pages: Sequence[PageKey]
    origin_page: np.ndarray

    def origin_m(self, lattice: Lattice) -> list[float]:
        return [round(float(page * lattice.page_m), 6) for page in self.origin_page]


def plan_trees(pages: Sequence[PageKey]) -> list[Tree]:
    """As many trees as the extent needs. An axis is shifted only where it must be."""
    first, parts = np.min(pages, axis=0), defaultdict(list)
    for page in pages:
        parts[tuple((page - first) // SPAN_PAGES)].append(page)
    return [Tree(part, _origin_page(part)) for _, part in sorted(parts.items())]


def _origin_page(pages: Sequence[PageKey]) -> np.ndarray:
    first, last = np.min(pages, axis=0), np.max(pages, axis=0)
    fits = (first >= -SPAN_PAGES // 2) & (last < SPAN_PAGES // 2)
    return np.where(fits, 0, (first + last + 1) // 2)


def write_octomap(
    path: Path, tree: Tree, log_odds: LogOdds, lattice: Lattice, crs: str | None = None
) -> int:
    """Write the tree, pruned, as .bt or .ot by the ending. Gives the number of nodes."""
    binary = path.suffix.lower() == ".bt"
    with tempfile.TemporaryFile(dir=path.parent) as body, path.open("wb") as file:
        writer = _DepthFirst(body, binary, log_odds)
        pages = np.array(tree.pages)
        writer.branch(pages, pages - tree.origin_page + SPAN_PAGES // 2, SPAN_PAGES)
        lines = [
            f"# Octomap OcTree {'binary ' if binary else ''}file",
            "# origin {:.15g} {:.15g} {:.15g}".format(*tree.origin_m(lattice)),
            *([f"# crs {' '.join(crs.split())}"] if crs else []),
            "id OcTree",
            f"size {writer.count}",
            f"res {lattice.voxel_m:.15g}",
            "data\n",
        ]
        file.write("\n".join(lines).encode())
        body.seek(0)
        shutil.copyfileobj(body, file)
    return writer.count


class _DepthFirst:
    """Writes a node's children first, then goes back to fill in the node, or to prune them."""

    def __init__(self, body: IO[bytes], binary: bool, log_odds: LogOdds) -> None:
        self.body, self.binary, self.log_odds, self.count = body, binary, log_odds, 0

    def branch(self, pages: np.ndarray, places: np.ndarray, span: int) -> Nodes:
        """Write the node, `span` pages wide, that holds these pages."""
        if not len(pages):
            return Nodes(np.full(1, UNKNOWN, np.float32), np.zeros(1, bool))
        if span == 1:
            return self.page(tuple(pages[0].tolist()))
        start, count = self.body.tell(), self.count
        self.body.write(bytes(2 if self.binary else FULL_NODE.itemsize))
        octant = (places // (span // 2) % 2) @ [1, 2, 4]
        below = [self.branch(pages[octant == n], places[octant == n], span // 2) for n in range(8)]
        children = Nodes(*map(np.concatenate, zip(*below, strict=True)))
        node = _parents(children)
        self.body.seek(start)
        if not node.inner[0]:
            self.body.truncate()
            self.count = count
        rows = np.flatnonzero(node.log_odds > UNKNOWN)
        self.body.write(self.records(node, children, rows)[1].tobytes())
        self.count += len(rows)
        self.body.seek(0, 2)
        return node

    def page(self, key: PageKey) -> Nodes:
        levels = _pyramid(self.log_odds(key), self.binary)
        places, records = [], []
        rows = np.flatnonzero(levels[0].log_odds > UNKNOWN)
        for depth, (nodes, children) in enumerate(zip(levels, [*levels[1:], None], strict=True)):
            self.count += len(rows)
            written, level_records = self.records(nodes, children, rows)
            places.append(written << 3 * (PAGE_LEVELS - depth))
            records.append(level_records)
            if children is not None:
                rows = (rows[nodes.inner[rows], None] * 8 + CHILDREN).ravel()
                rows = rows[children.log_odds[rows] > UNKNOWN]
        # A stable sort by first voxel puts each parent just before its children.
        order = np.argsort(np.concatenate(places), kind="stable")
        self.body.write(np.concatenate(records)[order].tobytes())
        return levels[0]

    def records(
        self, nodes: Nodes, children: Nodes | None, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which of these nodes have a record in the file, and the records."""
        inner = nodes.inner[rows]
        below, children = rows[inner, None] * 8 + CHILDREN, children or nodes
        log_odds = children.log_odds[below]
        if self.binary:
            codes = np.select([children.inner[below], log_odds >= 0, log_odds > UNKNOWN], [3, 2, 1])
            return rows[inner], (codes @ 4**CHILDREN).astype("<u2")
        records = np.zeros(len(rows), FULL_NODE)
        records["log_odds"] = nodes.log_odds[rows]
        records["children"][inner] = (log_odds > UNKNOWN) @ 2**CHILDREN
        return rows, records


def _pyramid(page: np.ndarray, binary: bool) -> list[Nodes]:
    """Every level of a page's subtree, from the page's own node down to its voxels."""
    voxels = page.ravel()[_morton_order()]
    if binary:
        voxels = np.sign(np.sign(voxels) + np.float32(0.5))
    levels = [Nodes(np.fmax(voxels, np.float32(UNKNOWN)), np.zeros(len(voxels), bool))]
    for _ in range(PAGE_LEVELS):
        levels.append(_parents(levels[-1]))
    return levels[::-1]


def _parents(children: Nodes) -> Nodes:
    """A parent of eight equal leaves is a leaf itself."""
    high = low = children.log_odds
    for _ in range(3):
        high, low = np.maximum(high[::2], high[1::2]), np.minimum(low[::2], low[1::2])
    return Nodes(high, (high != low) | (children.inner.view(np.uint64) != 0))


@cache
def _morton_order() -> np.ndarray:
    """The voxels of a page in the order of a depth-first walk, with child = x + 2y + 4z."""
    bits = np.arange(PAGE**3).reshape((2,) * 3 * PAGE_LEVELS)
    axes = [axis * PAGE_LEVELS + level for level in range(PAGE_LEVELS) for axis in (2, 1, 0)]
    return bits.transpose(axes).ravel()
