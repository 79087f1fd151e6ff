"""Pace, memory and disk, from one plot up to a full-size station and a long drive."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from .harness import SEEDS, Row, leafsight, scene

MODES = {"off": "returns only", "auto": "with empty beams"}


class Cost(NamedTuple):
    points: int
    seconds: float
    peak_mb: float
    map_bytes: int
    written_ratio: float

    @property
    def pace(self):
        return self.points / self.seconds


def cost(scans, files, empty_beams, voxel_m=0.1):
    """The whole command, from files to a stored map."""
    poses = next(path for path in scans.glob("*.csv"))
    paths = sorted(scans.glob(files))
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "site")
        leafsight("new", site, "--voxel", voxel_m)
        options = f"--{poses.stem}", poses, "--empty-beams", empty_beams
        run = leafsight("ingest", site, *paths, *options)
        map_bytes = (site / "site.db").stat().st_size
    points = sum(scan["points"] for scan in run.answer["scans"])
    ratio = run.written_bytes / sum(path.stat().st_size for path in paths)
    return Cost(points, run.seconds, run.peak_mb, map_bytes, ratio)


def disk(data, mode, spent):
    measured = f"{spent.map_bytes / spent.points:.1f} bytes a point"
    wear = f"{spent.written_ratio:.1f} bytes written for each byte of LAZ"
    return Row(f"The map on disk, {MODES[mode]}", data, "state", f"{measured}; {wear}")


def growth(data, mode, small, large):
    change = f"{100 * (small.pace / large.pace - 1):+.0f}% time a point"
    what = f"Peak memory and time, {MODES[mode]}"
    return Row(what, data, "700 MB; within 20%", f"{large.peak_mb:.0f} MB; {change}")


def rows():
    forest, street = (scene(name, SEEDS[0]) / "scans" for name in ("forest", "street"))
    full = scene("forest", SEEDS[0], "--step", 0.04, "--at", "368000,5435000") / "scans"
    long = scene("street", SEEDS[0], "--length", 1200) / "scans"
    for mode, words in MODES.items():
        plot, data = cost(forest, "*.laz", mode), "`forest`, four stations (simulated)"
        yield Row(f"Peak memory, {words}", data, "700 MB", f"{plot.peak_mb:.0f} MB")
        yield disk(data, mode, plot)
        station, large = cost(forest, "station1.laz", mode), cost(full, "*.laz", mode)
        data = f"`forest`, one station of {large.points / 1e6:.0f} M points (simulated)"
        yield growth(data, mode, station, large)

        for voxel_m in (0.1, 0.15, 0.2, 0.25, 0.3):
            drive = cost(street, "*.laz", mode, voxel_m)
            what, data = f"File to stored map at {voxel_m:g} m, {words}", "`street` (simulated)"
            yield Row(what, data, "550,000 points/s", f"{round(drive.pace, -3):,.0f} points/s")
            if drive.pace >= 550_000:
                break
        yield disk(f"`street` at {voxel_m:g} m (simulated)", mode, drive)
        data = f"`street` ten times as long, at {voxel_m:g} m (simulated)"
        yield growth(data, mode, drive, cost(long, "*.laz", mode, voxel_m))
