"""Receiving a scanner's datagrams, and sending a capture's as the scanner did."""

import selectors
import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from ...core.errors import InputError
from ..tables.text import Warn, require_file
from .pcap import read_datagrams
from .udp import Datagram

BUFFER_BYTES = 32 << 20  # the system grants up to net.core.rmem_max
LOOPBACK = "127.0.0.1"
MAX_PAUSE_S = 10.0
BURST, MAX_PAYLOAD_BYTES = 256, 65_507


class Listener:
    def __init__(self, host: str, ports: Iterable[int]) -> None:
        with ExitStack() as stack:
            self._selector = stack.enter_context(selectors.DefaultSelector())
            for port in dict.fromkeys(ports):
                ear = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                ear.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
                try:
                    ear.bind((host, port))
                except (OSError, TypeError) as error:
                    remedy = "Close the program that uses it, or change [scanner] in the settings"
                    cause = f"it cannot be listened on ({error})"
                    raise InputError(f"UDP port {port} of {host}", cause, remedy) from error
                ear.setblocking(False)
                self._selector.register(ear, selectors.EVENT_READ, (ear, port))
            self.close = stack.pop_all().close

    def receive(self, timeout_s: float) -> Iterator[Datagram]:
        """What has come, or comes within the time. Arrivals are by `time.monotonic`."""
        for key, _ in self._selector.select(timeout_s):
            ear, port = key.data
            for _ in range(BURST):
                try:
                    payload, (sender, _) = ear.recvfrom(65535)
                except BlockingIOError:
                    break
                yield Datagram(time.monotonic(), port, payload, socket.inet_aton(sender))


def replay(path: Path, port: int | None, speed: float, warn: Warn) -> dict[str, float]:
    require_file(path)
    sent = send(read_datagrams(path, path.name, warn), port, speed)
    if not sent["packets"]:
        raise InputError(path.name, "it holds no UDP packets", "Record the scanner's interface")
    return sent


def send(
    datagrams: Iterable[Datagram], port: int | None = None, speed: float = 1.0
) -> dict[str, float]:
    """To loopback, at their own pace; to their own ports unless one is given."""
    started_s, due_s, last_s, count = time.monotonic(), 0.0, None, 0
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as mouth:
        for datagram in datagrams:
            if last_s is None:
                started_s, last_s = time.monotonic(), datagram.time_s
            # A long pause or a step back is the recording computer's clock being set.
            wait_s, last_s = datagram.time_s - last_s, datagram.time_s
            due_s += wait_s / speed if -1 < wait_s < MAX_PAUSE_S else 0
            if (early_s := started_s + due_s - time.monotonic()) > 0:
                time.sleep(early_s)
            if (port or datagram.port) and len(datagram.payload) <= MAX_PAYLOAD_BYTES:
                mouth.sendto(datagram.payload, (LOOPBACK, port or datagram.port))
                count += 1
    return {"packets": count, "seconds": round(time.monotonic() - started_s, 3)}
