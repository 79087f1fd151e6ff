"""Turning a run's segments into the site's scans, in order, from wherever it left off."""

import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ...core.errors import InputError
from ...core.motion.rig import Rig
from ...drivers.scanners.following import Follower, pose_of, row_of, unplaced
from ...drivers.scanners.layout import Layout
from ...drivers.scanners.metadata import read_metadata
from ...drivers.scanners.sweeps import Mark, NoPacketsError, Sweeps
from ...drivers.scans.recipe import VERSION
from ...drivers.scans.source import ScanSource
from ..ingest import ingest
from ..site.site import Site
from ..tracing import EmptyScanError, quiet
from .progress import Progress
from .runs import MAPPED, SETTINGS, Run

POLL_S = 0.1
LOST_SHARE = 0.02
OWN_FRAME_AFTER_S = 3.0  # of hearing nothing from a receiver
NOTES = {
    "position": "The scanner moved too little for GNSS to give a heading, so north is not known.",
    "own": "There was no GNSS, so the map lies in a frame of its own, from 0,0,0.",
}


class Followed(NamedTuple):
    """A segment that odometry has been through."""

    number: int
    start_s: float
    end: Mark
    lossy: bool
    fixes: list[tuple[float, str]]


class Mapper:
    def __init__(self, run: Run, site: Site, on_save: Callable[[], None] = quiet) -> None:
        self._on_save = on_save
        self._run, self._site, self._settings = run, site, run.read(SETTINGS)
        self._progress = Progress.from_json(run.read(MAPPED))
        self._metadata = read_metadata(run.metadata)
        self._follower = Follower(Rig(**self._settings["mounting"]), site.settings.crs)
        self._waiting: deque[Followed] = deque()
        self._followed, self._mark = self._progress.done, None
        self._heard_gnss, self._followed_s = bool(self._settings["receiver"]), 0.0
        self._resume()

    def run(self) -> None:
        """Until the run has ended and all of it is in the site."""
        while True:
            ended = self._run.ended
            if fresh := [number for number in self._run.segments() if number > self._followed]:
                self._follow(fresh[0])
                self._place(final=False)
            elif ended:
                break
            else:
                time.sleep(POLL_S)
        self._place(final=True)
        self._progress.finished, self._progress.waiting_for = True, None
        self._save()
        self._discard(self._progress.done + 1)

    def _sweeps(self, number: int, start_s: float | None = None) -> Sweeps:
        path = self._run.segment(number)
        return Sweeps(path, path.name, self._metadata, start_s=start_s, after=self._mark)

    def _resume(self) -> None:
        """The last segment is kept for this: it gives odometry its surroundings again."""
        if not (stored := self._progress.resume):
            return
        if stored["pose"] and self._run.segment(self._followed).exists():
            self._follower.take(self._sweeps(self._followed, stored["start_s"]))
        self._follower.tracker.resume(stored["pose"] and pose_of(stored["pose"]), stored["frame"])
        self._mark = Mark(*stored["end"])

    def _follow(self, number: int) -> None:
        self._followed = number
        try:
            sweeps = self._sweeps(number)
            self._follower.take(sweeps)
        except InputError as error:
            if not isinstance(error, NoPacketsError) or not self._mark:
                self._progress.note(str(error))
            self._set_aside(number)
            return
        self._mark, line = sweeps.mark, sweeps.timeline
        self._heard_gnss |= bool(sweeps.fixes)
        self._followed_s += line.elapsed_s
        fixes = sorted((time_s, fix.quality) for time_s, fix in sweeps.fixes)
        lossy = line.lost > LOST_SHARE * line.packets
        self._waiting.append(Followed(number, sweeps.start_s, sweeps.mark, lossy, fixes))

    def _place(self, final: bool) -> None:
        follower = self._follower
        empty = follower.tracker.frame is None and self._has_the_site_to_itself()
        without_gnss = not self._heard_gnss and self._followed_s >= OWN_FRAME_AFTER_S
        follower.settle(final, own_frame=empty and (final or without_gnss))
        self._progress.tracking = follower.tracker.state
        while self._waiting and self._waiting[0].end.time_s < follower.tracker.waiting_since_s:
            self._add(segment := self._waiting.popleft())
            self._progress.waiting_for = None
            self._save()
            self._discard(segment.number)
            follower.forget(segment.end.time_s - 1)
        if self._waiting:
            self._progress.waiting_for = "heading" if follower.has_fixes else "fix"
            self._save()

    def _has_the_site_to_itself(self) -> bool:
        """Noted on disk, as a power cut may come between the first scan and the record of it."""
        if not self._progress.first_in_site and not self._site.scan_count():
            self._progress.first_in_site = True
            self._save()
        names = (scan.name for scan in self._site.scans())
        return self._progress.first_in_site and all(name == self._name(1) for name in names)

    def _name(self, number: int) -> str:
        return f"run{self._run.number}-{number:05}.pcap"

    def _add(self, segment: Followed) -> None:
        progress, span_s = self._progress, (segment.start_s, segment.end.time_s)
        layout, frame = self._follower.layout(*span_s), self._follower.tracker.frame
        rows = [row_of(p) for p in self._follower.poses if span_s[0] <= p.time_s <= span_s[1]]
        if layout.poses and self._ingest(segment.number, layout):
            if frame in NOTES:
                progress.note(NOTES[frame])
            progress.extend(rows, segment.fixes)
            gaps = unplaced(layout, span_s[1])
        else:
            self._set_aside(segment.number)
            gaps = [span_s]
        for gap in gaps:
            progress.add_gap("tracking_lost", *gap)
        if segment.lossy:
            progress.add_gap("packets_lost", *span_s)
        progress.done, progress.mapped_until_s = segment.number, segment.end.arrival_s
        last = rows[-1] if rows else None
        progress.resume = {"start_s": span_s[0], "end": segment.end, "pose": last, "frame": frame}

    def _ingest(self, number: int, layout: Layout) -> bool:
        site, crs = self._site, self._follower.crs
        if crs and not site.settings.crs and site.scan_count():
            self._progress.note("This site has a frame of its own, where GNSS cannot place a run.")
            return False
        recipe = {"version": VERSION, "format": "capture", "layout": layout.to_json()}
        name, path = self._name(number), self._run.segment(number)
        sidecars = {"metadata": self._run.metadata} if self._run.metadata else {}
        try:
            ingest(site, ScanSource(path, name, crs=crs, recipe=recipe, sidecars=sidecars))
        except EmptyScanError:
            return False
        return True

    def _set_aside(self, number: int) -> None:
        path, folder = self._run.segment(number), self._run.folder / "unplaced"
        folder.mkdir(exist_ok=True)
        if self._run.metadata:  # beside it, where `ingest` looks
            (folder / f"{path.stem}.json").write_bytes(self._run.metadata.read_bytes())
        path.rename(folder / path.name)
        self._progress.unplaced = len(list(folder.glob("*.pcap")))

    def _discard(self, before: int) -> None:
        """The site has its own copies of these."""
        for number in self._run.segments():
            if number < before:
                self._run.segment(number).unlink()

    def _save(self) -> None:
        self._run.write(MAPPED, self._progress.to_json())
        self._on_save()
