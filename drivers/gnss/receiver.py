"""A receiver on a serial port, found at any usual speed and found again after it is unplugged."""

import errno
import termios
import threading
import time
from collections.abc import Callable

import serial

from .messages import Decoder

BAUDS = (9600, 115200, 38400, 4800, 460800, 57600, 230400, 19200, 921600)
LISTEN_S = 1.3  # receivers speak at least once a second
SILENCE_S = 5.0
RETRY_S = 1.0
# pyserial lets termios errors through, which are not OSErrors.
FAILURES = (OSError, ValueError, termios.error)


def _read(port: serial.Serial) -> bytes:
    return port.read(port.in_waiting or 1)


def _tune(port: serial.Serial, bauds: tuple[int, ...], stop: threading.Event) -> bytes | None:
    """Leave the port at the speed where messages pass their checksums, and give what was read."""
    for baud in bauds:
        port.baudrate = baud
        decoder, heard, deadline = Decoder(), b"", time.monotonic() + LISTEN_S
        while time.monotonic() < deadline and not stop.is_set():
            data = _read(port)
            decoder.feed(data, 0.0)
            heard += data
            if decoder.messages:
                return heard
    return None


def probe(device: str, baud: int | None = None) -> int | None:
    """The speed at which a receiver speaks on this port, or None."""
    try:
        with serial.Serial(device, timeout=0.1) as port:
            heard = _tune(port, (baud,) if baud else BAUDS, threading.Event())
            return port.baudrate if heard else None
    except FAILURES:
        return None


class Receiver:
    """Hands the receiver's bytes to `deliver`, from a thread of its own."""

    def __init__(self, device: str, baud: int | None, deliver: Callable[[bytes], None]) -> None:
        self._device, self._deliver = device, deliver
        self._bauds = (baud,) if baud else BAUDS
        self.baud: int | None = None
        """None while no receiver is heard."""
        self.problem: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="gnss", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                with serial.Serial(self._device, timeout=0.1) as port:
                    while not self._stop.is_set():
                        self._listen(port)
            except FAILURES as error:
                denied = getattr(error, "errno", None) == errno.EACCES
                remedy = "Add this user to the dialout group" if denied else "Check its cable"
                self.baud = None
                self.problem = f"The GNSS receiver on {self._device} cannot be read. {remedy}."
                self._stop.wait(RETRY_S)

    def _listen(self, port: serial.Serial) -> None:
        """Until it falls silent, or speaks at another speed."""
        data = _tune(port, self._bauds, self._stop)
        if data is not None:
            self.baud, self.problem = port.baudrate, None
            self._bauds = tuple(sorted(self._bauds, key=lambda baud: baud != self.baud))
            decoder, heard_s = Decoder(), time.monotonic()
            while time.monotonic() - heard_s < SILENCE_S and not self._stop.is_set():
                before = decoder.messages
                if data:
                    self._deliver(data)
                    decoder.feed(data, 0.0)
                heard_s = time.monotonic() if decoder.messages > before else heard_s
                data = _read(port)
        self.baud = None
        self.problem = f"No NMEA or UBX comes from {self._device}. Check the receiver and its port."
