"""What a scanner's driver provides."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...core.motion.firings import Firings


class Driver(Protocol):
    """Decodes one kind of packet. A driver's module also has the functions

    claims(payload, metadata) -> bool           # is this one of its lidar packets?
    recognise(payloads, metadata) -> Driver     # from the first few; ValueError says why not
    """

    name: str
    packet_s: float
    """The time from one packet to the next."""
    clock_period_s: float
    """After how long the scanner's clock starts again."""

    def accepts(self, payload: bytes) -> bool: ...

    def stamp(self, payload: bytes) -> tuple[float, float]:
        """The scanner's clock, and how far round it is as a share of a turn."""
        ...

    def decode(self, packets: np.ndarray, time_s: np.ndarray) -> Firings:
        """(n, bytes) uint8 packets, with the time that each one's stamp stands for."""
        ...


def stacked(payloads: Sequence[bytes]) -> np.ndarray:
    return np.frombuffer(b"".join(payloads), np.uint8).reshape(len(payloads), -1)
