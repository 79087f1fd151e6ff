"""Counting a run's packets as they come."""

from typing import Any

from ...drivers.scanners.driver import Driver
from ...drivers.scanners.feed import SAMPLE_PACKETS, Timeline, claimed, recognise
from ...drivers.scanners.udp import Datagram


class Tally:
    def __init__(self, metadata: Any) -> None:
        self._metadata, self._sample = metadata, []
        self._scanner: tuple[Driver, Datagram, Timeline] | None = None
        self._packets, self.first_s, self.last_s = 0, None, None
        self.problem: str | None = None

    def count(self, datagram: Datagram) -> bool:
        """Whether it is a lidar packet."""
        if not claimed(datagram.payload, self._metadata):
            return False
        self._packets, self.last_s = self._packets + 1, datagram.time_s
        self.first_s = datagram.time_s if self.first_s is None else self.first_s
        if self._scanner is None:
            self._sample.append(datagram)
            if len(self._sample) >= SAMPLE_PACKETS:
                self._recognise()
        else:
            self._follow(datagram)
        return True

    def to_json(self) -> dict[str, Any]:
        driver, _, timeline = self._scanner or (None, None, None)
        return {
            "scanner": driver and driver.name,
            "packets": self._packets,
            "lost_packets": timeline.lost if timeline else 0,
            "first_s": self.first_s,
            "last_s": self.last_s,
        }

    def _recognise(self) -> None:
        sample, self._sample = self._sample, []
        try:
            driver, first = recognise(sample, self._metadata)
        except ValueError as problem:
            self.problem = f"The scanner is recorded but cannot be read: {problem}."
            return
        self._scanner, self.problem = (driver, first, Timeline(driver)), None
        for datagram in sample:
            self._follow(datagram)

    def _follow(self, datagram: Datagram) -> None:
        assert self._scanner is not None
        driver, first, timeline = self._scanner
        own = (datagram.sender, datagram.port) == (first.sender, first.port)
        if own and driver.accepts(datagram.payload):
            timeline.advance(datagram)
