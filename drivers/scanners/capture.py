"""The scan format of pcap and pcapng captures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...core.beams import Beams, concatenate
from ...core.errors import InputError
from ...core.motion.rig import Rig
from ...core.motion.shots import beams_of
from ..gnss.fix import HEIGHT_DATUM
from ..scans.contents import Contents, Georeference
from ..scans.source import ScanOptions, ScanSource
from ..tables.text import Warn
from .layout import Layout
from .metadata import metadata_beside, read_metadata
from .sweeps import Sweeps

CHUNK_BEAMS = 250_000
MAX_RIG_M = 50.0


def inspect(path: Path, options: ScanOptions, warn: Warn) -> list[Contents]:
    sidecars, rig = metadata_beside(path), _rig(options)
    sweeps = Sweeps(path, path.name, read_metadata(sidecars.get("metadata")))
    layout, crs = Layout(sweeps.start_s, rig), None
    if options.odometry:
        layout, crs = _followed(path.name, sweeps, rig, options.site_crs, warn)
    found = Contents(
        layout=layout.to_json(),
        has_origins=True,
        placed=options.odometry,
        has_times=True,
        georeference=Georeference(crs, 1.0, 1.0),
        sidecars=sidecars,
    )
    return [found]


def read(source: ScanSource, warn: Warn) -> Iterator[Beams]:
    layout = Layout.from_json(source.recipe["layout"], source.name)
    metadata = read_metadata(source.sidecars.get("metadata"))
    sweeps, held = Sweeps(source.path, source.name, metadata, warn, layout.start_s), []
    for firings, _ in sweeps:
        held.append(layout.placed(beams_of(firings, layout.rig)))
        if sum(map(len, held)) >= CHUNK_BEAMS:
            yield concatenate(held)
            held = []
    if held:
        yield concatenate(held)
    if lost := sweeps.timeline.lost:
        warn(f"{source.name}: {lost:,} of {lost + sweeps.timeline.packets:,} packets are missing")
    if sweeps.foreign:
        warn(f"{source.name}: {sweeps.foreign:,} packets are damaged or another scanner's")


def _rig(options: ScanOptions) -> Rig:
    zero, box = (0.0, 0.0, 0.0), options.vehicle_m
    if np.abs([*(options.lever_arm_m or zero), *(box or zero)]).max() > MAX_RIG_M:
        cause = f"they reach more than {MAX_RIG_M:g} m from the vehicle's zero"
        raise InputError("--lever-arm and --vehicle", cause, "Give them in metres")
    corners = ((box[0], box[1], box[2]), (box[3], box[4], box[5])) if box else None
    if corners and any(low >= high for low, high in zip(*corners, strict=True)):
        raise InputError("--vehicle", "the box is empty", "Give its low corner, then its high one")
    return Rig(options.mounting_deg or zero, options.lever_arm_m or zero, corners)


def _followed(
    name: str, sweeps: Sweeps, rig: Rig, site_crs: str | None, warn: Warn
) -> tuple[Layout, str | None]:
    from .following import Follower, unplaced

    follower = Follower(rig, site_crs)
    follower.take(sweeps)
    follower.settle(final=True, own_frame=True)
    layout = follower.layout(sweeps.start_s, sweeps.mark.time_s)
    if not layout.poses:
        cause = "odometry found no turn of the scanner that matches the next"
        raise InputError(name, cause, "Give --trajectory, or --origin if the scanner stood still")
    if lost := unplaced(layout, sweeps.mark.time_s):
        seconds, first_s = sum(b - a for a, b in lost), lost[0][0] - sweeps.start_s
        warn(
            f"{name}: tracking was lost for {seconds:.1f} s in all, first {first_s:.1f} s from "
            "the start. Those returns are left out"
        )
    warn(f"{name}: {_frame_note(follower.tracker.frame, sweeps)}")
    return layout, follower.crs


def _frame_note(frame: str | None, sweeps: Sweeps) -> str:
    if frame == "own":
        return "it has no usable GNSS, so it lies in a frame of its own, from 0,0,0"
    heights = f"heights are above {HEIGHT_DATUM}"
    if all(fix.height_m is None for _, fix in sweeps.fixes):
        heights = "heights count from its start, as its fixes have none"
    if frame == "position":
        return f"GNSS gives its position, but it moves too little to give a heading; {heights}"
    return f"it is placed by odometry and GNSS; {heights}"
