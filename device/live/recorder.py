"""Record first: one thread only listens, and another only writes."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...core.errors import InputError
from ...drivers.scanners.sockets import Listener
from ...drivers.scanners.udp import NMEA_PORT, Datagram
from .runs import RECORDED, Run
from .segments import Segments
from .tally import Tally

WRITE_EVERY_S = 0.5
MAX_HELD_BYTES = 128 << 20  # in memory, while the disk is full or stalls
SILENCE_S = 3.0
EARLY_DATAGRAMS = 100  # what the receiver said just before the scanner's first packet


class Recorder:
    """Arrivals count on from `unix_s`, so that setting the system's clock does not disturb them."""

    def __init__(
        self,
        run: Run,
        listener: Listener,
        metadata: Any,
        segment_s: float,
        unix_s: float,
        on_gnss: Callable[[bytes], None],
    ) -> None:
        self._on_gnss = on_gnss
        self.run, self._listener, self._segment_s = run, listener, segment_s
        self._started_s, self._offset_s = unix_s, unix_s - time.monotonic()
        self._tally, self._segments = Tally(metadata), Segments(run)
        self._heard: deque[Datagram] = deque()
        self._held: list[Datagram] = []
        self._heard_bytes = self._done_bytes = 0
        self._wanted, self._disk_problem = False, None
        self._stopping, self._deaf = threading.Event(), threading.Event()
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._hear, self._write)]
        for thread in self._threads:
            thread.start()

    def add_gnss(self, data: bytes) -> None:
        """A serial receiver's bytes go into the capture as if they had come by UDP."""
        self._take(Datagram(time.monotonic(), NMEA_PORT, data))

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def counts(self) -> dict[str, Any]:
        return self._tally.to_json()

    def problem(self) -> str | None:
        if self._now_s() - (self._tally.last_s or self._started_s) > SILENCE_S + WRITE_EVERY_S:
            silent = "No packets come from the scanner. Check its power, its cable and its ports."
            return self._disk_problem or silent
        return self._disk_problem or self._tally.problem

    def _now_s(self) -> float:
        return time.monotonic() + self._offset_s

    def _take(self, datagram: Datagram) -> None:
        if self._heard_bytes - self._done_bytes < MAX_HELD_BYTES:
            self._heard_bytes += len(datagram.payload)
            self._heard.append(datagram._replace(time_s=datagram.time_s + self._offset_s))

    def _hear(self) -> None:
        try:
            while not self._stopping.is_set():
                for datagram in self._listener.receive(0.1):
                    self._take(datagram)
                time.sleep(0.002)  # packets are taken a few at a time, which is cheaper
            deadline_s = time.monotonic() + 1
            while (rest := list(self._listener.receive(0))) and time.monotonic() < deadline_s:
                for datagram in rest:
                    self._take(datagram)
        finally:
            self._listener.close()
            self._deaf.set()

    def _write(self) -> None:
        while not self._deaf.wait(WRITE_EVERY_S):
            self._save(False)
        self._save(True)
        with suppress(OSError, InputError):
            self.run.write(RECORDED, self.counts())
        with suppress(OSError):
            self.run.end()

    def _save(self, last: bool) -> None:
        fresh = [self._heard.popleft() for _ in range(len(self._heard))]
        for datagram in fresh:
            if self._tally.count(datagram):
                self._wanted = True
            else:
                self._on_gnss(datagram.payload)
        self._held += fresh
        try:
            if not self._wanted and self._segments.opened_s is None:
                self._release(max(len(self._held) - EARLY_DATAGRAMS, 0))
                return
            self._append()
            opened_s = self._segments.opened_s or 0.0
            if last or self._now_s() - opened_s >= self._segment_s - WRITE_EVERY_S / 2:
                self._segments.close()
                self.run.write(RECORDED, self.counts())
            self._disk_problem = None
        except (OSError, InputError) as error:
            self._disk_problem = (
                f"The run cannot be written ({error}). Free some space now: "
                "only a short time is held in memory."
            )

    def _append(self) -> None:
        if self._held:
            self._segments.append(self._held)
        self._release(len(self._held))
        self._wanted = False

    def _release(self, count: int) -> None:
        self._done_bytes += sum(len(datagram.payload) for datagram in self._held[:count])
        del self._held[:count]
