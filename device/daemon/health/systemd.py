"""Telling systemd that the service is ready and alive."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    """Nothing happens outside systemd."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def watchdog_period_s() -> float:
    """A third of the time after which systemd would restart the service."""
    allowed_us = os.environ.get("WATCHDOG_USEC", "")
    return int(allowed_us) / 3e6 if allowed_us.isdigit() else 30.0
