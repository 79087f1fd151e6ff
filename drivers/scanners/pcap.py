"""UDP datagrams from pcap and pcapng files, and to pcap.

The framing is read here rather than by a library, to tell a file that was cut short from a
damaged one, and to follow the several interfaces of a pcapng.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ...core.errors import InputError
from ..tables.text import Warn, ignore, open_bytes
from .udp import ETHERNET, Datagram, Reassembly, ip_packet

MAX_RECORD_BYTES = 1 << 20
PCAP_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
SECTION = b"\x0a\x0d\x0d\x0a"
INTERFACE_BLOCK, PACKET_BLOCK, RESOLUTION_OPTION = 1, 6, 9
HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, ETHERNET)

Frame = tuple[float, int, bytes]  # time, link type, bytes


class _CutShortError(Exception):
    pass


def record(datagram: Datagram) -> bytes:
    """A datagram as it follows HEADER in a file."""
    frame = b"\xff" * 6 + bytes(6) + b"\x08\x00" + ip_packet(datagram)
    seconds, microseconds = divmod(round(datagram.time_s * 1e6), 1_000_000)
    return struct.pack("<IIII", seconds % 2**32, microseconds, len(frame), len(frame)) + frame


def read_datagrams(path: Path, name: str, warn: Warn = ignore) -> Iterator[Datagram]:
    reassembly, count = Reassembly(), 0
    with open_bytes(path, name) as file:
        try:
            for frame in _frames(file, name):
                count += 1
                if datagram := reassembly.add(*frame):
                    yield datagram
        except _CutShortError:
            warn(f"{name} is cut short; the {count:,} whole packets before the cut are used")
        except (ValueError, IndexError, struct.error) as error:
            remedy = "Copy it again, or mend it with a tool such as pcapfix"
            raise InputError(name, f"it is damaged after packet {count:,}", remedy) from error
    if reassembly.clipped:
        warn(f"{name}: {reassembly.clipped:,} packets were clipped; capture with tcpdump -s 0")


def _frames(file: IO[bytes], name: str) -> Iterator[Frame]:
    magic = file.read(4)
    if magic == SECTION:
        return _pcapng_frames(file)
    if magic in PCAP_MAGICS:
        return _pcap_frames(file, *PCAP_MAGICS[magic])
    raise InputError(name, "it is not a pcap or pcapng file", "Record it with tcpdump or Wireshark")


def _take(file: IO[bytes], size: int) -> bytes:
    if not 0 <= size <= MAX_RECORD_BYTES:
        raise ValueError("impossible length")
    data = file.read(size)
    if len(data) < size:
        raise _CutShortError
    return data


def _pcap_frames(file: IO[bytes], order: str, tick_s: float) -> Iterator[Frame]:
    link = struct.unpack(order + "16xI", _take(file, 20))[0] & 0xFFFF
    layout = struct.Struct(order + "IIII")
    while head := file.read(16):
        if len(head) < 16 or not any(head):  # zeros are what a power cut leaves
            raise _CutShortError
        seconds, ticks, size, sent = layout.unpack(head)
        if size > sent:
            raise ValueError("more captured than sent")
        yield seconds + ticks * tick_s, link, _take(file, size)


def _pcapng_frames(file: IO[bytes]) -> Iterator[Frame]:
    kind, order, interfaces = SECTION, "<", []
    while kind:
        head = _take(file, 8)
        if kind == SECTION:
            order, interfaces = "<" if head[4:] == b"\x4d\x3c\x2b\x1a" else ">", []
        body = head[4:] + _take(file, struct.unpack(order + "I", head[:4])[0] - 12)
        if body[-4:] != head[:4]:
            raise ValueError("a block's lengths differ")
        number = struct.unpack(order + "I", kind)[0]
        if number == INTERFACE_BLOCK:
            interfaces.append(_interface(body[:-4], order))
        elif number == PACKET_BLOCK:
            interface, high, low, size = struct.unpack_from(order + "IIII", body)
            link, tick_s = interfaces[interface]
            yield (high << 32 | low) * tick_s, link, body[20 : 20 + size]
        kind = file.read(4)


def _interface(body: bytes, order: str) -> tuple[int, float]:
    """The link type, and the length of a tick."""
    link, at = struct.unpack_from(order + "H", body)[0], 8
    while at + 4 < len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        if code == RESOLUTION_OPTION:
            return link, (2.0 if body[at + 4] & 0x80 else 10.0) ** -(body[at + 4] & 0x7F)
        at += 4 + (size + 3) // 4 * 4
    return link, 1e-6
