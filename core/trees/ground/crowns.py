"""From stems and the vegetation around them to trees."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..air.canopy import canopy_crowns
from ..cloud import GROUND_M, MIN_HEIGHT_M, SHRUB_M, Cloud, Crowns, Tree, groups
from ..measure import hull, measure
from .candidates import BAND_M
from .grow import NONE, Thicket
from .stem import Stem

BARK_M = 0.1
MIN_CROWN_CUBES, MIN_CROWN_M3 = 15, 0.5
POLE_TAPER, POLE_M, TOWER_M = -0.01, 0.4, 2.0
LOPSIDED = 0.5
STEMLESS_HEIGHT_M, STEMLESS_AREA_M2 = 5.0, 4.0


def stem_crowns(cloud: Cloud, built: np.ndarray, stems: Sequence[Stem]) -> Crowns:
    """All but what is `built` may join a stem. Only what is green can be a tree without one."""
    crowns = Crowns(np.full(len(cloud), NONE, np.int32), [], [])
    on_stem = _on_stems(cloud, stems)
    # A thick trunk is easily classed as a wall.
    usable = ~built
    usable[built] = _on_stems(cloud[built], stems, np.inf) != NONE
    rows = np.flatnonzero((cloud.height_m > GROUND_M) & usable)
    if stems and len(rows):
        label = _shared_out(cloud[rows], stems, on_stem[rows], crowns)
        for stem, members in zip(stems, groups(label, len(stems)), strict=True):
            if len(members):
                crowns.labels[rows[members]] = len(crowns.trees)
                crowns.trees.append(_tree(stem, cloud.xyz[rows[members]]))
    _add_stemless(cloud, crowns)
    return crowns


def _on_stems(cloud: Cloud, stems: Sequence[Stem], least_m: float = SHRUB_M) -> np.ndarray:
    """Each point's stem, as far up as that was followed but to `least_m` in any case."""
    label = np.full(len(cloud), NONE)
    low = np.flatnonzero(cloud.height_m <= max(BAND_M[1] + 1, least_m))
    index = KDTree(cloud.xyz[low, :2], balanced_tree=False, compact_nodes=False)
    for number, stem in enumerate(stems):
        near_m = 0.55 * stem.dbh_m + BARK_M
        rows = low[index.query_ball_point(stem.foot[:2], near_m + 5 * np.hypot(*stem.lean))]
        rows = rows[cloud.height_m[rows] <= max(stem.high_m, least_m)]
        label[rows[_off_axis_m(stem, cloud.xyz[rows]) < near_m]] = number
    return label


def _off_axis_m(stem: Stem, xyz: np.ndarray) -> np.ndarray:
    return np.hypot(*(xyz[:, :2] - stem.axis(xyz[:, 2])).T)


def _shared_out(
    cloud: Cloud, stems: Sequence[Stem], on_stem: np.ndarray, crowns: Crowns
) -> np.ndarray:
    """Each point's stem. Those that prove to be no trees give back what they took."""
    thicket = Thicket(cloud.xyz, cloud.height_m)
    label, false = thicket.grow(stems, on_stem), []
    for number, cubes in enumerate(groups(label, len(stems))):
        if reason := _fault(stems[number], thicket, cubes, label):
            crowns.dropped.append((*stems[number].foot[:2].tolist(), reason))
            false.append(number)
    gone = np.isin(on_stem, false)
    if false:
        label = thicket.grow(stems, np.where(gone, NONE, on_stem))
    undergrowth = (cloud.height_m < SHRUB_M) & (on_stem == NONE)
    return np.where(gone | undergrowth, NONE, label[thicket.cube])


def _fault(stem: Stem, thicket: Thicket, cubes: np.ndarray, label: np.ndarray) -> str | None:
    if thicket.height_m[cubes].max(initial=0) < MIN_HEIGHT_M:
        return "too_low"
    xyz = thicket.xyz[cubes]
    crown = xyz[_off_axis_m(stem, xyz) > 0.55 * stem.dbh_m + 2 * BARK_M]
    if len(crown) < MIN_CROWN_CUBES or hull(crown)[1] < MIN_CROWN_M3:
        return "pole"
    outward = crown[:, :2] - stem.axis(crown[:, 2])
    lopsided = np.hypot(*outward.mean(axis=0)) > LOPSIDED * np.hypot(*outward.T).mean()
    at_top = label[thicket.neighbours(cubes[xyz[:, 2].argmax()])]
    borrowed = ((at_top != NONE) & (at_top != label[cubes[0]])).any()
    even = stem.taper > POLE_TAPER and stem.high_m - stem.low_m > 3
    if even and stem.dbh_m > TOWER_M and lopsided:
        return "built"
    return "pole" if even and stem.dbh_m < POLE_M and (lopsided or borrowed) else None


def _tree(stem: Stem, xyz: np.ndarray) -> Tree:
    bearing_deg = stem.unseen_bearing_deg
    return {
        **measure(xyz, stem.foot),
        "dbh_m": round(float(stem.dbh_m), 4),
        "dbh_quality": stem.quality,
        "seen": stem.quality,
        "rescan_bearing_deg": None if bearing_deg is None else round(bearing_deg) % 360,
    }


def _add_stemless(cloud: Cloud, crowns: Crowns) -> None:
    """Crowns that no stem has claimed: their stems are hidden, and they need another scan."""
    rows = np.flatnonzero(cloud.green & (crowns.labels == NONE) & (cloud.height_m >= SHRUB_M))
    loose = canopy_crowns(cloud[rows])
    claimed = shapely.STRtree([shapely.MultiPoint(t["crown"]).convex_hull for t in crowns.trees])
    for tree, members in zip(loose.trees, groups(loose.labels, len(loose.trees)), strict=True):
        deep = np.ptp(cloud.height_m[rows[members]]) >= 0.3 * tree["height_m"]
        large = tree["height_m"] >= STEMLESS_HEIGHT_M and tree["crown_area_m2"] >= STEMLESS_AREA_M2
        if deep and large and not len(claimed.query(shapely.Point(tree["x"], tree["y"]), "within")):
            crowns.labels[rows[members]] = len(crowns.trees)
            crowns.trees.append({**tree, "seen": "poor"})
        else:
            crowns.dropped.append((tree["x"], tree["y"], "no_stem"))
