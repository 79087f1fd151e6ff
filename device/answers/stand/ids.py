"""Numbers that stay with their trees, and are never given to another."""

import numpy as np

from ....core.trees.cloud import Tree
from ....core.trees.ids import recognised
from ...site.site import Site

KIND, VERSION = "tree_ids", 1
STEM_M, CROWN_M = 0.75, 2.0
"""How far a tree may seem to move: one placed by its stem, and one placed by its crown."""


def tree_ids(site: Site, method: str, trees: list[Tree]) -> list[int]:
    """Each tree that is new, or has moved, is logged with its place."""
    # Scans from the ground may join ones from the air; only Wilkes's crowns are other trees.
    settings = {"series": "wilkes" if method == "wilkes" else "trees", "version": VERSION}
    known = _known(site, settings)
    ids, places = list(known), np.array(list(known.values())).reshape(-1, 3)
    now = np.array([_place(tree) for tree in trees]).reshape(-1, 3)
    rows = recognised(places[:, :2], now[:, :2], now[:, 2])
    # A tree whose stem has come into view is looked for again among those that had none.
    loose, vague = (
        np.flatnonzero(rows < 0),
        np.setdiff1d(np.flatnonzero(places[:, 2] > STEM_M), rows),
    )
    again = recognised(places[vague, :2], now[loose, :2], np.full(len(loose), CROWN_M))
    rows[loose[again >= 0]] = vague[again[again >= 0]]

    numbers = np.array([ids[row] if row >= 0 else 0 for row in rows], int)
    new = np.flatnonzero(rows < 0)
    numbers[new[np.lexsort(now[new, :2].T)]] = max(ids, default=0) + 1 + np.arange(len(new))
    entries = zip(numbers.tolist(), now.tolist(), strict=True)
    if changed := [[n, *place] for n, place in entries if _has_moved(known.get(n), place)]:
        site.results.log(KIND, settings, {"trees": changed})
    return numbers.tolist()


def _place(tree: Tree) -> list[float]:
    vague_m = max(CROWN_M, 0.3 * tree["crown_diameter_m"])
    return [tree["x"], tree["y"], STEM_M if tree["dbh_m"] else round(vague_m, 1)]


def _has_moved(old: list[float] | None, new: list[float]) -> bool:
    return old is None or np.abs(np.subtract(old, new)).max() > STEM_M / 3


def _known(site: Site, settings: dict[str, object]) -> dict[int, list[float]]:
    """A number that another box gave to a tree somewhere else stays with the first."""
    known: dict[int, list[float]] = {}
    for result in site.results.all(KIND):
        for number, *place in result.answer["trees"] if result.settings == settings else []:
            old = known.get(number, place)
            if np.hypot(old[0] - place[0], old[1] - place[1]) <= max(old[2], place[2]):
                known[number] = place
    return known
