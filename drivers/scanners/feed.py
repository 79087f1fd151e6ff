"""A scanner's datagrams as one stream: which scanner it is, its steady time, and what was lost."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from . import ouster, velodyne
from .driver import Driver
from .udp import Datagram

MODULES = (velodyne, ouster)
SAMPLE_PACKETS = 40
MAX_WAIT_S = 0.3  # a longer one must show on the recording computer's clock too
BLIND_SHARE_OF_TURN = 0.03


def claimed(payload: bytes, metadata: Any) -> bool:
    return any(module.claims(payload, metadata) for module in MODULES)


def recognise(datagrams: Sequence[Datagram], metadata: Any) -> tuple[Driver, Datagram]:
    """The driver for the scanner that sent the most, and its first packet. Raises ValueError."""
    problems = []
    for module in MODULES:
        own = [each for each in datagrams if module.claims(each.payload, metadata)]
        if not own:
            continue
        sources = [(each.sender, each.port) for each in own]
        usual = Counter(sources).most_common(1)[0][0]
        own = [each for each in own if (each.sender, each.port) == usual]
        try:
            driver = module.recognise([each.payload for each in own], metadata)
        except ValueError as problem:
            problems.append(problem)
            continue
        for each in own:
            if driver.accepts(each.payload):
                return driver, each
    raise problems[0] if problems else ValueError("it holds no Velodyne or Ouster packets")


class Timeline:
    """Seconds since the first packet, which never step back however the scanner's clock does."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.elapsed_s = self.clock_s = self.turn = self.arrival_s = 0.0
        self.packets = self.lost = 0
        self._gaps: deque[tuple[float, float, int]] = deque(maxlen=8)

    def advance(self, datagram: Datagram) -> bool:
        """Move on to a lidar packet. False for one that is repeated or overtaken."""
        clock_s, turn = self._driver.stamp(datagram.payload)
        if self.packets:
            wait_s = self.wait_s(clock_s, datagram.time_s)
            if wait_s <= 0:
                return False
            self.elapsed_s += wait_s
            self._count_lost(round(wait_s / self._driver.packet_s) - 1)
        self.clock_s, self.turn, self.arrival_s = clock_s, turn, datagram.time_s
        self.packets += 1
        return True

    def wait_s(self, clock_s: float, arrival_s: float) -> float:
        """From the latest packet to one with these times."""
        wait_s, period_s = clock_s - self.clock_s, self._driver.clock_period_s
        wait_s -= period_s * round(wait_s / period_s)
        arrived_s = arrival_s - self.arrival_s
        if abs(wait_s) <= MAX_WAIT_S or (wait_s > 0 and abs(wait_s - arrived_s) <= MAX_WAIT_S):
            return wait_s
        return min(max(arrived_s, self._driver.packet_s), velodyne.HOUR_S)

    def _count_lost(self, missing: int) -> None:
        """A gap that comes back on the next turn is a sector that the scanner is set to skip."""
        if missing <= 0:
            return
        for gap in self._gaps:
            when_s, turn, counted = gap
            again = abs((turn - self.turn + 0.5) % 1 - 0.5) < BLIND_SHARE_OF_TURN
            if again and missing > 3 and self.elapsed_s - when_s < 0.25:
                self.lost, missing = self.lost - counted, 0
                self._gaps.remove(gap)
                break
        self.lost += missing
        self._gaps.append((self.elapsed_s, self.turn, missing))
