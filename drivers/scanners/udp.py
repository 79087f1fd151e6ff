"""UDP over IPv4, out of captured frames and into them."""

import struct
from typing import NamedTuple

ETHERNET = 1
# Bytes before the IP header: loopback, Ethernet, raw, and Linux's "any" interface.
LINK_BYTES = {0: 4, 108: 4, ETHERNET: 14, 12: 0, 101: 0, 228: 0, 113: 16, 276: 20}
VLAN_TAGS = (b"\x81\x00", b"\x88\xa8")
UDP, MORE_FRAGMENTS = 17, 0x2000
MAX_UNFINISHED = 64
LOOPBACK = b"\x7f\0\0\1"
NMEA_PORT = 10110


class Datagram(NamedTuple):
    time_s: float
    """When it arrived, by the clock of the computer that took it."""
    port: int
    payload: bytes
    sender: bytes = LOOPBACK


def ip_packet(datagram: Datagram) -> bytes:
    size, port = len(datagram.payload) + 8, datagram.port
    head = struct.pack(">BxH4xBB2x4s4s", 0x45, size + 20, 64, UDP, datagram.sender, LOOPBACK)
    checksum = (-sum(struct.unpack(">10H", head)) % 0xFFFF).to_bytes(2)
    return (
        head[:10]
        + checksum
        + head[12:]
        + struct.pack(">HHH2x", port, port, size)
        + datagram.payload
    )


class Reassembly:
    """Gives the datagram that a frame holds or completes. Other traffic is passed over."""

    def __init__(self) -> None:
        self.clipped = 0
        self._unfinished: dict[bytes, dict[int, tuple[bytes, bool]]] = {}

    def add(self, time_s: float, link: int, frame: bytes) -> Datagram | None:
        at = LINK_BYTES.get(link, len(frame))
        while link == ETHERNET and frame[at - 2 : at] in VLAN_TAGS:
            at += 4
        if len(frame) < at + 20 or frame[at] >> 4 != 4 or frame[at + 9] != UDP:
            return None
        size, fragment = struct.unpack_from(">2xH2xH", frame, at)
        sender, body = frame[at + 12 : at + 16], frame[at + 4 * (frame[at] & 15) :]
        if fragment & 0x3FFF:
            body = frame[at + 4 * (frame[at] & 15) : at + size]
            body = self._joined(sender + frame[at + 4 : at + 6], fragment, body)
        if len(body) < 8:
            return None
        port, length = struct.unpack_from(">2xHH", body)
        if len(body) < length:
            self.clipped += 1
            return None
        return Datagram(time_s, port, body[8:length], sender)

    def _joined(self, key: bytes, fragment: int, body: bytes) -> bytes:
        pieces = self._unfinished.setdefault(key, {})
        pieces[8 * (fragment & 0x1FFF)] = body, bool(fragment & MORE_FRAGMENTS)
        if len(self._unfinished) > MAX_UNFINISHED:
            del self._unfinished[next(iter(self._unfinished))]
        whole = b""
        while (piece := pieces.get(len(whole))) and piece[0]:
            whole += piece[0]
            if not piece[1]:
                self._unfinished.pop(key, None)
                return whole
        return b""
