"""The trees of a site, found piece by piece and kept until the map there changes."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ....core.biomass.radius import CrownRadius
from ....core.errors import InputError
from ....core.trees.cloud import BUFFER_M, Tree
from ...site.results import Arrays
from ...site.site import Site
from .. import classes
from ..terrain import mapped_bounds, terrain
from .choice import chosen_method
from .find import find_trees
from .ids import tree_ids
from .kept import if_kept
from .pieces import MAX_RETURNS, Piece, pieces_of
from .stems import freed_scans

METHODS = ("auto", "stems", "canopy", "wilkes")
VERSION = 1
STEM_BUFFER_M = 20.0
WILKES_RETURNS = 700_000
"""DBSCAN holds every point's neighbours at once."""

Progress = Callable[[str, float], None]


class Stand:
    def __init__(
        self,
        site: Site,
        method: str = "auto",
        radius: CrownRadius | None = None,
        progress: Progress | None = None,
    ) -> None:
        if method not in METHODS:
            raise InputError(
                method, "no method of finding trees", f"Use one of {', '.join(METHODS)}"
            )
        mapped_bounds(site)
        self.site, self.radius = site, radius if method == "wilkes" else None
        self.method = chosen_method(site) if method == "auto" else method
        buffer_m = STEM_BUFFER_M if self.method == "stems" else BUFFER_M
        self.pieces = pieces_of(
            site, buffer_m, WILKES_RETURNS if method == "wilkes" else MAX_RETURNS
        )
        self._freed = freed_scans(site) if self.method == "stems" else []
        self._states = {piece.name: self._state(piece) for piece in self.pieces}
        self._lists = self._listed(progress or (lambda _stage, _share: None))

    @cached_property
    def by_piece(self) -> list[list[Tree]]:
        found = [tree for listed in self._lists for tree in listed["trees"]]
        ids = iter(tree_ids(self.site, self.method, found))
        return [[{"id": next(ids), **tree} for tree in listed["trees"]] for listed in self._lists]

    @property
    def trees(self) -> list[Tree]:
        return sorted((tree for trees in self.by_piece for tree in trees), key=lambda t: t["id"])

    @property
    def dropped(self) -> dict[str, int]:
        return dict(sorted(Counter(r for listed in self._lists for r in listed["dropped"]).items()))

    @property
    def warnings(self) -> list[str]:
        return sorted({text for listed in self._lists for text in listed["warnings"]})

    def points(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """One point a cube of the trees of a piece, and each point's tree id."""
        piece = self.pieces[number]
        kept = self._kept("points", piece, lambda: next(self._found([piece])))
        ids = np.array([tree["id"] for tree in self.by_piece[number]], np.uint32)
        return kept["xyz_mm"] / 1000 + kept["corner"], ids[kept["tree"]]

    def _listed(self, progress: Progress) -> list[dict[str, Any]]:
        lists = {p.name: if_kept(self.site, *self._entry("list", p)) for p in self.pieces}
        missing = [piece for piece in self.pieces if lists[piece.name] is None]
        found = self._found(missing)
        for done, piece in enumerate(missing):
            progress("Finding trees", done / len(missing))
            arrays = next(found)
            self._kept("points", piece, arrays.copy)
            lists[piece.name] = self._kept("list", piece, {"json": arrays["json"]}.copy)
        return [json.loads(kept["json"].tobytes()) for kept in lists.values() if kept]

    def _found(self, pieces: list[Piece]) -> Iterator[Arrays]:
        return find_trees(self.site, pieces, self.method, self.radius)

    def _entry(self, part: str, piece: Piece) -> tuple[str, str]:
        return f"trees/{part}/{self.method}/{piece.name}", self._states[piece.name]

    def _kept(self, part: str, piece: Piece, compute: Callable[[], Arrays]) -> Arrays:
        return self.site.results.cached(*self._entry(part, piece), compute)

    def _state(self, piece: Piece) -> str:
        ground = hashlib.sha256(terrain(self.site, piece.reach).values.tobytes()).hexdigest()[:16]
        freed = [scan.id for scan in self._freed if scan.bounds.overlaps(piece.reach)]
        versions = VERSION, classes.VERSION
        return f"{versions} {self.site.map.state(piece.reach)} {ground} {self.radius} {freed}"
