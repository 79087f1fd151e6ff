"""A simulated scanner on a tripod."""

import zlib
from pathlib import Path

import numpy as np

from ...core.beams import Beams
from ...core.pattern.view import directions
from .woodland import Woodland

RANGE_NOISE_M = 0.003


def scan(
    wood: Woodland,
    station: np.ndarray,
    step_deg: float = 0.25,
    elevation_deg: tuple[float, float] = (-50.0, 70.0),
    reach_m: float = 40.0,
) -> Beams:
    """Every beam of one turn, with the true classes. `.returns()` is what an export holds."""
    station = np.asarray(station, float)
    azimuths, elevations = np.arange(0, 360, step_deg), np.arange(*elevation_deg, step_deg)
    aims = directions(azimuths[:, None], elevations).reshape(-1, 3)
    seed = zlib.crc32(station.tobytes())
    range_m, classes = wood.cast(station, aims, reach_m, seed)
    returned = np.isfinite(range_m)
    range_m += np.random.default_rng(seed).normal(0, RANGE_NOISE_M, len(aims))
    ends = station + aims * np.where(returned, range_m, reach_m)[:, None]
    return Beams(ends, station, returned, classes=classes)


def write_scan(path: Path, beams: Beams, classified: bool = False) -> Path:
    """Save the returns as LAS, or LAZ by the ending. As from a scanner, they have no classes."""
    import laspy

    beams = beams.returns()
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = np.full(3, 0.001), np.floor(beams.ends.min(axis=0))
    cloud = laspy.LasData(header)
    cloud.xyz = beams.ends
    cloud.return_number = cloud.number_of_returns = np.ones(len(beams), np.uint8)
    if beams.time_s is not None:
        cloud.gps_time = beams.time_s
    if classified and beams.classes is not None:
        cloud.classification = beams.classes
    cloud.write(str(path))
    return path
