"""Where to stand next, and whether the crew can leave."""

from typing import Any

import numpy as np

from ...core.coverage.cells import CELL_M
from ...core.coverage.haze import Scanner
from ...core.coverage.judge import Band
from ...core.coverage.stations import Station, best_stations
from ...core.errors import InputError
from ...core.space import Box
from ..site.site import Site
from .coverage import coverage, way_to
from .terrain import terrain
from .tiled.coverage import JudgedSpace

MAX_COUNT = 20
MIN_GAIN_PCT = 0.5
TRIPOD = Scanner(low_deg=-40.0, high_deg=60.0, reach_m=60.0, step_deg=0.12, height_m=1.6)
"""Assumed where every scan so far was made on the move."""
REGION_M, MAX_REGIONS = 80.0, 3
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def suggest(
    site: Site, count: int = 3, height: Band | None = None, min_gain_pct: float = MIN_GAIN_PCT
) -> dict[str, Any]:
    """The next stations in order; each one's gain allows for those before it."""
    if not 1 <= count <= MAX_COUNT:
        raise InputError("count", f"{count} is not from 1 to {MAX_COUNT}", "Ask for fewer stations")
    now, space = coverage(site, height), JudgedSpace(site, height)
    left_pct, stations = now["unmapped_pct"], []
    for number, found in enumerate(_ranked(space, now["gaps"], count), 1):
        gain_pct = round(100 * found.gain_m3 / max(now["volume_m3"], found.gain_m3), 2)
        left_pct = round(max(left_pct - gain_pct, 0), 2)
        x, y, z = found.xyz.round(2).tolist()
        gains = {"gain_pct": gain_pct, "unmapped_after_pct": left_pct}
        gains["worthwhile"] = gain_pct >= min_gain_pct
        way = way_to(x, y, space.last_station)
        stations.append({"id": number, "x": x, "y": y, "z": z, **gains, **way})
    answer = {
        "stations": stations,
        "worthwhile": bool(stations) and stations[0]["worthwhile"],
        "unmapped_pct": now["unmapped_pct"],
        "height_m": now["height_m"],
        "min_gain_pct": min_gain_pct,
    }
    site.results.log("suggest", {"count": count, "height_m": now["height_m"]}, answer)
    return answer


def _ranked(space: JudgedSpace, gaps: list[dict[str, Any]], count: int) -> list[Station]:
    fixed = [n for n, view in enumerate(space.views) if not view.moving]
    scanner = _scanner(space, fixed[-1]) if fixed else TRIPOD
    used_xy = np.reshape([space.views[n].track[0, :2] for n in fixed], (-1, 2))

    def compute() -> dict[str, np.ndarray]:
        rows = [
            [*found.xyz, found.gain_m3]
            for region in _regions(space, gaps)
            for found in best_stations(
                space.joined(region), space.area, scanner, space.voxel_m, used_xy, count
            )
        ]
        return {"rows": np.reshape(sorted(rows, key=lambda row: -row[3])[:count], (-1, 4))}

    rows = space.site.results.cached(f"suggest/2/{count}", space.state, compute)["rows"]
    return [Station(row[:3], float(row[3])) for row in rows]


def _scanner(space: JudgedSpace, number: int) -> Scanner:
    """The next scan is taken to be like that one, but upright."""
    view, scan = space.views[number], space.scans[number]
    rise = np.sin(np.radians(view.high_deg)) - np.sin(np.radians(view.low_deg))
    step_deg = np.sqrt(view.arc_deg * np.degrees(max(rise, 0.01)) / max(scan.points, 1))
    ground_m = terrain(space.site, Box.around(view.track, CELL_M)).at(view.track[0])
    height_m = float(np.clip(view.track[0, 2] - ground_m, 1.0, 2.5))
    return Scanner(view.low_deg, view.high_deg, view.reach_m, float(step_deg), round(height_m, 2))


def _regions(space: JudgedSpace, gaps: list[dict[str, Any]]) -> list[Box]:
    """All of a plot; of a long drive, the land around the largest gaps."""
    if (space.box.high - space.box.low)[:2].max() <= 1.5 * REGION_M:
        return [space.box.grown(4.0)]
    regions: list[Box] = []
    for gap in gaps:
        region = Box.plan(*[gap["x"], gap["y"]] * 2).grown(REGION_M / 2)
        if not any(region.overlaps(other) for other in regions):
            regions.append(region)
    return [region.clipped(space.box.grown(4.0)) for region in regions[:MAX_REGIONS]]


def verdict(site: Site) -> dict[str, Any]:
    """Done, or where to go next, by the site's target for the mapped share."""
    answer = {"target_pct": site.settings.target_pct, "mapped_pct": None, "next": None}
    try:
        answer |= _judged(site)
    except InputError as error:
        detail = f"{error.cause[:1].upper()}{error.cause[1:]}. {error.remedy}."
        answer |= _words("problem", "Coverage cannot be judged", detail)
    site.results.log("verdict", {}, answer)
    return answer


def _judged(site: Site) -> dict[str, Any]:
    scans, target_pct = site.scans(), site.settings.target_pct
    if not scans:
        return _words("empty", "No scans yet", "Scan from the middle of the plot first.")
    if not any(scan.view for scan in scans):
        detail = "These scans have no scanner positions, so seen cannot be told from unseen."
        return _words("points_only", "No coverage for points alone", detail)
    mapped_pct = round(100 - coverage(site)["unmapped_pct"], 2)
    # Rounded down, so that a target that is just missed does not read as met.
    so_far = f"{np.floor(mapped_pct * 10) / 10:.1f}% is mapped; the target is {target_pct:g}%."
    if mapped_pct >= target_pct:
        return {"mapped_pct": mapped_pct, **_words("done", "Done: you can leave", so_far)}
    best = next(iter(suggest(site)["stations"]), None)
    if not best or best["gain_pct"] < min(MIN_GAIN_PCT, (target_pct - mapped_pct) / 2):
        detail = f"{so_far} No spot adds much: try a tilted or a finer scan, or lower the target."
        return {"mapped_pct": mapped_pct, **_words("stalled", "No station is worth it", detail)}
    headline = f"Go {best['distance_m']:.0f} m {COMPASS[round(best['bearing_deg'] / 45) % 8]}"
    detail = f"{so_far} A scan from there should add about {best['gain_pct']:.1f} points."
    return {"mapped_pct": mapped_pct, "next": best, **_words("go", headline, detail)}


def _words(state: str, headline: str, detail: str) -> dict[str, Any]:
    return {"state": state, "headline": headline, "detail": detail}
