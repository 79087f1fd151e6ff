"""The box's live side: the receiver, the clock, and the run that is being recorded."""

import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...drivers.gnss.clock import Clock, iso
from ...drivers.gnss.receiver import Receiver
from ...drivers.scanners.metadata import read_metadata
from ...drivers.scanners.sockets import Listener
from .position import Position, Tripod
from .progress import Progress
from .recorder import Recorder
from .runs import ALONG, MAPPED, RECORDED, SETTINGS, Run, runs_of
from .settings import GnssSettings, MountingSettings, ScannerSettings
from .status import describe, remarks
from .worker import Workers

CLOCK_TOLERANCE_S = 2.0


class Live:
    def __init__(
        self, data: Path, scanner: ScannerSettings, gnss: GnssSettings, mounting: MountingSettings
    ) -> None:
        self._data, self._scanner, self._gnss, self._mounting = data, scanner, gnss, mounting
        self.clock = Clock(self._set_system_clock if gnss.set_clock and gnss.port else None)
        self._position, self._workers = Position(self.clock), Workers()
        self._receiver: Receiver | None = None
        self._recorder: Recorder | None = None
        self._clock_problem: str | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        """Open the receiver, and go on with the runs that were cut off."""
        if self._gnss.port:
            self._receiver = Receiver(self._gnss.port, self._gnss.baud, self._hear_gnss)
        for runs in sorted(self._data.glob("*/runs")):
            for run in runs_of(runs.parent.resolve()):
                if run.read(SETTINGS) and not (run.finished and run.measured):
                    with suppress(OSError):
                        run.end()
                    self._workers.add(run)

    def close(self) -> None:
        if recorder := self._recorder:
            self.stop_run(recorder.run.site)
        self._workers.close()
        if self._receiver:
            self._receiver.close()

    def start_run(self, site: Path) -> None:
        """Nothing changes if this site's run is on already."""
        with self._lock:
            if self._recorder and self._recorder.run.site != site.resolve():
                cause = f"a run is being recorded at {self._recorder.run.site.name}"
                raise InputError(site.name, cause, "Stop that one first")
            if self._recorder is None:
                self._recorder = self._new_recorder(site.resolve())
                self._workers.add(self._recorder.run)

    def stop_run(self, site: Path) -> None:
        with self._lock:
            if (recorder := self._recorder) and recorder.run.site == site.resolve():
                recorder.stop()
                self._recorder = None

    def busy(self, site: Path) -> bool:
        return any(run.site == site.resolve() for run, _ in self._workers.unfinished())

    def gnss(self) -> dict[str, Any]:
        return self._position.to_json()

    def tripod(self, site_crs: str | None) -> Tripod | None:
        return self._position.tripod(site_crs, self._gnss.antenna_above_scanner_m)

    def warnings(self) -> dict[str, str]:
        recorder, refused_s = self._recorder, self.clock.refused_s
        found = {
            "gnss": self._receiver and self._receiver.problem,
            "gnss-date": refused_s
            and f"The receiver says it is {iso(refused_s)[:10]}, which is not taken as the time.",
            "clock": self._clock_problem,
            "recorder": recorder and recorder.problem(),
        }
        for (run, task), problem in list(self._workers.problems.items()):
            found[f"run-{task}-{run.site.name}-{run.number}"] = _stalled(run, task, problem)
        return {key: text for key, text in found.items() if text}

    def status(self, site: Path) -> dict[str, Any]:
        """Of the site's latest run."""
        runs, recorder = runs_of(site.resolve()), self._recorder
        if not runs:
            nothing = describe({}, {}, Progress(), [])
            return {"state": "idle", "run": None, **nothing, "warnings": [], "gnss": self.gnss()}
        run, problem = runs[-1], self._workers.problems.get((runs[-1], "map"))
        progress, counts = Progress.from_json(run.read(MAPPED)), run.read(RECORDED)
        state = "done" if progress.finished else "failed" if problem else "catching_up"
        texts = [problem and _stalled(run, "map", problem), *remarks(progress, run.number)]
        if recorder and recorder.run == run:
            state, counts, texts = "recording", recorder.counts(), [recorder.problem(), *texts]
        return {
            "state": state,
            "run": run.number,
            **describe(run.read(SETTINGS), counts, progress, run.read(ALONG).get("stations", [])),
            "warnings": [text for text in texts if text],
            "gnss": self.gnss(),
        }

    def _new_recorder(self, site: Path) -> Recorder:
        scanner, (unix_s, trusted) = self._scanner, self.clock.now()
        metadata, listener = read_metadata(scanner.metadata), Listener(scanner.host, scanner.ports)
        settings = {
            "started_s": unix_s,
            "started_utc": iso(unix_s),
            "time_trusted": trusted,
            "segment_s": scanner.segment_s,
            "receiver": self._gnss.port,
            "mounting": self._mounting.model_dump(),
        }
        try:
            run = Run.create(site, settings, metadata)
        except (OSError, InputError):
            listener.close()
            raise
        return Recorder(run, listener, metadata, scanner.segment_s, unix_s, self._overhear_gnss)

    def _hear_gnss(self, data: bytes) -> None:
        self._position.feed(data)
        if recorder := self._recorder:
            recorder.add_gnss(data)

    def _overhear_gnss(self, data: bytes) -> None:
        if self._receiver is None:
            self._position.feed(data)

    def _set_system_clock(self, unix_s: float) -> None:
        try:
            if abs(unix_s - time.time()) > CLOCK_TOLERANCE_S:
                time.clock_settime(time.CLOCK_REALTIME, unix_s)
        except OSError:
            self._clock_problem = (
                "The clock cannot be set from GNSS. Give the service CAP_SYS_TIME."
            )


def _stalled(run: Run, task: str, problem: str) -> str:
    return f"Run {run.number} at {run.site.name} is kept, but for now it fails to {task}: {problem}"
