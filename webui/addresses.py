"""The addresses at which phones can find the box."""

import fcntl
import socket
import struct
from contextlib import suppress
from urllib.parse import quote

from ..device.daemon.settings import ServerSettings

GET_ADDRESS = 0x8915
"""Linux's SIOCGIFADDR."""


def urls(server: ServerSettings, port: int) -> list[str]:
    """The likeliest first."""
    hosts = _own_addresses() if server.host in ("0.0.0.0", "::") else [server.host]
    scheme = "https" if server.certificate else "http"
    hosts = [*server.names, *hosts] if server.certificate else [*hosts, *server.names]
    return [f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}" for host in hosts]


def link(url: str, code: str | None) -> str:
    """One that lets its holder in."""
    return f"{url}/?code={quote(code)}" if code else f"{url}/"


def _own_addresses() -> list[str]:
    """Wi-Fi first, as that is where the phones are."""
    names = sorted(
        (name for _, name in socket.if_nameindex()), key=lambda n: (n == "lo", n[0] != "w")
    )
    found = []
    with socket.socket() as probe:
        for name in names:
            with suppress(OSError):
                answer = fcntl.ioctl(probe, GET_ADDRESS, struct.pack("256s", name.encode()))
                found.append(socket.inet_ntoa(answer[20:24]))
    return found or ["127.0.0.1"]
