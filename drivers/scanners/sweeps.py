"""A capture as turns of the scanner, with the GNSS fixes that came among them, on one clock."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.motion.firings import Firings
from ..gnss.fix import Fix
from ..gnss.messages import Decoder
from ..tables.text import Warn, ignore
from .driver import stacked
from .feed import Timeline, claimed, recognise
from .pcap import read_datagrams
from .udp import Datagram
from .velodyne import HOUR_S, POSITION_BYTES, sentence_of

HEAD_PACKETS, MAX_HEAD_DATAGRAMS = 500, 20_000
MAX_SWEEP_S, MIN_TURN = 0.21, 0.6
# From a fix to the arrival of its first message, where the scanner's clock is not set by GNSS.
RECEIVER_DELAY_S = 0.05
MAX_SENTENCE_AGE_S = 2.5
ABSOLUTE_CLOCK_S = 1e9


class NoPacketsError(InputError):
    """The capture has nothing from a scanner that can be read."""


class Sweep(NamedTuple):
    firings: Firings
    whole: bool
    """It goes round far enough to be matched with others."""


class Mark(NamedTuple):
    """A packet's time on the capture's clock, the scanner's and the recording computer's."""

    time_s: float
    clock_s: float
    arrival_s: float


class Sweeps:
    """Iterate once. Times are Unix seconds from `start_s`, which is worked out if not given."""

    def __init__(
        self,
        path: Path,
        name: str,
        metadata: Any,
        warn: Warn = ignore,
        start_s: float | None = None,
        after: Mark | None = None,
    ) -> None:
        self._metadata, rest = metadata, read_datagrams(path, name, warn)
        head = _head(rest, metadata)
        try:
            self.driver, self._first = recognise(head, metadata)
        except ValueError as problem:
            remedy = "Check the capture; an Ouster's needs its metadata in a .json of the same name"
            raise NoPacketsError(name, str(problem), remedy) from problem
        self._datagrams, self.timeline = chain(head, rest), Timeline(self.driver)
        self._clock_s = self.driver.stamp(self._first.payload)[0]
        gnss_start_s = self._start_by_gnss(head)
        self._locked = gnss_start_s is not None
        self.start_s = start_s if start_s is not None else self._start_s(gnss_start_s, after)
        self.fixes: list[tuple[float, Fix]] = []
        self.foreign = 0
        """Lidar packets that were damaged, or from another scanner."""
        self._decoder, self._passed_on = Decoder(), {}

    def __iter__(self) -> Iterator[Sweep]:
        payloads, times_s, turned = [], [], 0.0
        for datagram in self._datagrams:
            before = self.timeline.turn
            if not self._take(datagram):
                continue
            time_s = self.start_s + self.timeline.elapsed_s
            step = (self.timeline.turn - before) % 1 if payloads else 0.0
            if payloads and (turned + step >= 0.999 or time_s - times_s[0] > MAX_SWEEP_S):
                yield self._sweep(payloads, times_s, turned + step >= 0.999 or turned > MIN_TURN)
                payloads, times_s, turned, step = [], [], 0.0, 0.0
            payloads.append(datagram.payload)
            times_s.append(time_s)
            turned += step
        self._finish_fixes()
        if payloads:
            yield self._sweep(payloads, times_s, turned > MIN_TURN)

    @property
    def mark(self) -> Mark:
        """Of the latest packet."""
        line = self.timeline
        return Mark(self.start_s + line.elapsed_s, line.clock_s, line.arrival_s)

    def _sweep(self, payloads: list[bytes], times_s: list[float], whole: bool) -> Sweep:
        return Sweep(self.driver.decode(stacked(payloads), np.array(times_s)), whole)

    def _take(self, datagram: Datagram) -> bool:
        """Whether this is the scanner's next packet. Anything small may be from a receiver."""
        payload = datagram.payload
        if claimed(payload, self._metadata):
            own = (datagram.sender, datagram.port) == (self._first.sender, self._first.port)
            if own and self.driver.accepts(payload):
                return self.timeline.advance(datagram)
            self.foreign += 1
        elif _is_position(payload):
            if (sentence := sentence_of(payload)) not in self._passed_on:
                self._passed_on[sentence] = [self._timed(fix) for fix in _passed_on(datagram)]
        else:
            self.fixes += map(self._timed, self._decoder.feed(payload, datagram.time_s))
        return False

    def _finish_fixes(self) -> None:
        """A receiver's own messages say more than the one sentence that a scanner passes on."""
        self.fixes += map(self._timed, self._decoder.flush())
        self.fixes = self.fixes or list(chain(*self._passed_on.values()))

    def _timed(self, fix: Fix) -> tuple[float, Fix]:
        started = self.timeline.packets
        mark = self.mark if started else Mark(self.start_s, self._clock_s, self._first.time_s)
        if self._locked and fix.day_s is not None:
            return mark.time_s + _within_hour(fix.day_s - mark.clock_s), fix
        return mark.time_s + fix.arrival_s - mark.arrival_s - RECEIVER_DELAY_S, fix

    def _start_by_gnss(self, head: list[Datagram]) -> float | None:
        """The first packet's UTC, if the scanner's clock follows the sentences it passes on."""
        for datagram in head:
            for fix in _passed_on(datagram) if _is_position(datagram.payload) else ():
                if fix.utc_s is None:
                    continue
                start_s = fix.utc_s + _within_hour(self._clock_s - fix.utc_s)
                age_s = start_s + datagram.time_s - self._first.time_s - fix.utc_s
                return start_s if -0.5 < age_s < MAX_SENTENCE_AGE_S else None
        return None

    def _start_s(self, gnss_start_s: float | None, after: Mark | None) -> float:
        if after is not None:
            line = Timeline(self.driver)
            line.clock_s, line.arrival_s = after.clock_s, after.arrival_s
            return after.time_s + line.wait_s(self._clock_s, self._first.time_s)
        if gnss_start_s is not None:
            return gnss_start_s
        return self._clock_s if self._clock_s > ABSOLUTE_CLOCK_S else self._first.time_s


def _head(datagrams: Iterator[Datagram], metadata: Any) -> list[Datagram]:
    """Enough to tell the scanner by, and to hear from its receiver."""
    head, packets = [], 0
    for datagram in datagrams:
        if not packets:
            del head[:-200]  # other traffic may go on for long before the scanner starts
        head.append(datagram)
        packets += claimed(datagram.payload, metadata)
        if packets >= HEAD_PACKETS or len(head) >= MAX_HEAD_DATAGRAMS:
            break
    return head


def _is_position(payload: bytes) -> bool:
    """The sentence is padded with zeros, or missing."""
    return len(payload) == POSITION_BYTES and payload[206] in b"$\0" and not any(payload[334:400])


def _passed_on(datagram: Datagram) -> list[Fix]:
    decoder = Decoder()
    return decoder.feed(sentence_of(datagram.payload), datagram.time_s) + decoder.flush()


def _within_hour(seconds: float) -> float:
    return seconds - HOUR_S * round(seconds / HOUR_S)
