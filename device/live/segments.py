"""Writing a run's datagrams to disk, in short files that survive a power cut."""

import os
from pathlib import Path

from ...drivers.disk import flush, opened
from ...drivers.scanners import pcap
from ...drivers.scanners.udp import Datagram
from .runs import Run


class Segments:
    """A failed step leaves the files as they were, and can be tried again."""

    def __init__(self, run: Run) -> None:
        self._run, self._number, self._bytes = run, 1, 0
        self.opened_s: float | None = None
        """The arrival of the open segment's first datagram."""

    def append(self, datagrams: list[Datagram]) -> None:
        data = b"".join([b"" if self._bytes else pcap.HEADER, *map(pcap.record, datagrams)])
        with opened(self._part, os.O_WRONLY | os.O_CREAT) as descriptor:
            os.ftruncate(descriptor, self._bytes)
            done = 0
            while done < len(data):
                done += os.pwrite(descriptor, data[done:], self._bytes + done)
            os.fdatasync(descriptor)
        if not self._bytes:
            flush(self._run.folder)
            self.opened_s = datagrams[0].time_s
        self._bytes += len(data)

    def close(self) -> None:
        """Hand the open segment to the mapper."""
        if self._bytes:
            os.truncate(self._part, self._bytes)
            self._part.rename(self._run.segment(self._number))
            self._number, self._bytes, self.opened_s = self._number + 1, 0, None

    @property
    def _part(self) -> Path:
        return self._run.segment(self._number).with_suffix(".pcap.part")
