import gzip
import socket
import struct
import threading
import time

import dpkt
import numpy as np
import pytest

from leafsight.drivers.scanners import pcap, velodyne
from leafsight.drivers.scanners.sockets import Listener
from leafsight.drivers.scanners.udp import Datagram, ip_packet
from leafsight.drivers.simulated.drive import START_S
from tests.live.packets import lidar_only, read, velodyne_packets, write

SENT = [Datagram(10 + n / 8, 7502, bytes([n]) * 4000, b"\x0a\0\0\1") for n in range(1, 4)]
ETHERNET = bytes(12) + b"\x08\x00"
LINKS = {
    "ethernet": (1, ETHERNET),
    "vlan": (1, bytes(12) + b"\x81\x00\x00\x05\x08\x00"),
    "any": (113, bytes(14) + b"\x08\x00"),
    "loopback": (0, b"\2\0\0\0"),
    "raw": (101, b""),
}


def fragments(datagram):
    """Last first, as some switches deliver them."""
    whole = ip_packet(datagram)
    head, body = whole[:20], whole[20:]
    for at in reversed(range(0, len(body), 1480)):
        piece, more = body[at : at + 1480], 0x2000 * (at + 1480 < len(body))
        fields = struct.pack(">HHH", 20 + len(piece), datagram.payload[0], more | at // 8)
        yield head[:2] + fields + head[8:] + piece


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("form", ["pcap", "nano", "pcapng", "gzip"])
def test_captures_of_any_form_read_alike(tmp_path, form, link):
    path, (number, prefix) = tmp_path / "a.pcap", LINKS[link]
    with (gzip.open if form == "gzip" else open)(path, "wb") as file:
        kind = dpkt.pcapng if form == "pcapng" else dpkt.pcap
        writer = kind.Writer(file, 9000, number, **({"nano": True} if form == "nano" else {}))
        for datagram in SENT:
            writer.writepkt(prefix + bytes(60), datagram.time_s)
            for piece in fragments(datagram):
                writer.writepkt(prefix + piece, datagram.time_s)
    assert list(pcap.read_datagrams(path, "a")) == SENT


def test_other_tools_read_what_is_written(tmp_path):
    with write(tmp_path / "a.pcap", SENT).open("rb") as file:
        frames = list(dpkt.pcap.Reader(file))
    packets = [dpkt.ethernet.Ethernet(frame).data for _, frame in frames]
    assert [(p.data.dport, p.data.data) for p in packets] == [(d.port, d.payload) for d in SENT]
    assert dpkt.in_cksum(frames[0][1][14:34]) == 0


@pytest.mark.parametrize("zeros", [0, 5000])
def test_a_capture_cut_short_keeps_its_whole_packets(tmp_path, zeros):
    path, said = write(tmp_path / "a.pcap", SENT), []
    cut = len(pcap.record(SENT[0])) if zeros else 100
    path.write_bytes(path.read_bytes()[:-cut] + bytes(zeros))
    assert list(pcap.read_datagrams(path, "a", said.append)) == SENT[:2]
    assert "cut short; the 2 whole packets" in said[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"not a capture at all", "not a pcap"),
        (pcap.HEADER, "no Velodyne or Ouster packets"),
        (pcap.HEADER + pcap.record(SENT[0]) + b"\xff" * 99, "damaged after packet 1"),
    ],
)
def test_what_is_no_capture_is_refused(cli, tmp_path, content, cause):
    (tmp_path / "a.pcap").write_bytes(content)
    outcome = cli("ingest", tmp_path / "site", tmp_path / "a.pcap", "--odometry")
    assert outcome.status == 1 and cause in outcome.err


def test_time_runs_on_over_the_hour(tmp_path, datagrams):
    near = [each for each in datagrams if 1.8 < each.time_s - START_S < 2.2]
    time_s = read(write(tmp_path / "a.pcap", near))[0].time_s - START_S
    assert (time_s.min(), time_s.max()) == pytest.approx((1.8, 2.2), abs=0.003)


def test_a_scanner_clock_that_jumps_does_not_disorder_time(tmp_path):
    sent = velodyne_packets(velodyne.VLP16, False, 60)
    for n in range(40, 60):
        clock = struct.pack("<I", struct.unpack_from("<I", sent[n].payload, 1200)[0] - 50_000_000)
        sent[n] = sent[n]._replace(payload=sent[n].payload[:1200] + clock + b"\x37\x22")
    beams, _, said = read(write(tmp_path / "a.pcap", sent))
    assert np.ptp(beams.time_s) == pytest.approx(60 * 1327e-6, rel=0.01) and not said


def test_lost_repeated_and_foreign_packets_are_told_apart(tmp_path, datagrams):
    own = lidar_only(datagrams)[:200]
    other = [each._replace(sender=b"\x0a\0\0\2") for each in own[:5]]
    beams, _, said = read(write(tmp_path / "a.pcap", [*own[:50], *other, *own[49:90], *own[97:]]))
    assert "7 of 200 packets are missing" in said and "5 packets are damaged or another" in said
    assert len(np.unique(beams.time_s)) == len(beams)


def test_a_sector_that_the_scanner_skips_is_no_loss(tmp_path, datagrams):
    own = lidar_only(datagrams)[:400]
    ahead = [each for each in own if int.from_bytes(each.payload[2:4], "little") < 18000]
    assert not read(write(tmp_path / "a.pcap", ahead))[2]


def test_ingest_of_a_standing_scanner(cli, tmp_path, datagrams):
    path, site = write(tmp_path / "a.pcap", datagrams[:40]), tmp_path / "site"
    cli("new", site, "--voxel", 0.5, "--max-range", 20)
    [scan] = cli("ingest", site, path, "--origin", "5,6,7", "--json").json["scans"]
    assert scan["origin"] == [5, 6, 7] and scan["points"] == len(read(path)[0].returns())


def test_replay_keeps_the_pace(cli, tmp_path, port):
    listener, heard = Listener("127.0.0.1", [port]), []
    path = write(tmp_path / "a.pcap", SENT)

    def listen():
        deadline_s = time.monotonic() + 60
        while len(heard) < 3 and time.monotonic() < deadline_s:
            heard.extend(listener.receive(0.1))

    (thread := threading.Thread(target=listen)).start()
    answer = cli("replay", path, "--port", port, "--speed", 0.5, "--json").json
    thread.join()
    listener.close()
    assert [each.payload for each in heard] == [each.payload for each in SENT]
    assert answer["packets"] == 3 and answer["seconds"] >= 0.5


def test_replay_sends_to_each_packets_own_port(cli, tmp_path):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 0))
        ear.settimeout(60)
        path = write(tmp_path / "a.pcap", [Datagram(0, ear.getsockname()[1], b"hello")])
        assert "Sent 1 packets" in cli("replay", path).out
        assert ear.recv(99) == b"hello"


def test_replay_refuses_what_it_cannot_send(cli, tmp_path):
    assert "no UDP packets" in cli("replay", write(tmp_path / "a.pcap", [])).err
    assert cli("replay", tmp_path / "missing.pcap").status == 1
    assert cli("replay", tmp_path / "a.pcap", "--speed", "nan").status == 2
