import datetime as dt
import json
import os
import struct
import termios
import threading
import time
from contextlib import contextmanager, suppress
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leafsight.core.errors import InputError
from leafsight.device.live.live import Live
from leafsight.device.live.position import Position
from leafsight.device.live.settings import GnssSettings, MountingSettings, ScannerSettings
from leafsight.drivers.gnss import receiver
from leafsight.drivers.gnss.clock import Clock
from leafsight.drivers.gnss.messages import Decoder
from leafsight.drivers.simulated.drive import START_S, checksummed, sentences
from tests.box.serving import until

PLACE = np.array([9.0, 48.7530, 300.0])
GGA, RMC = sentences(START_S, PLACE)


def fixes_of(data, piece=7):
    decoder = Decoder()
    pieces = (data[at : at + piece] for at in range(0, len(data), piece))
    return [fix for each in pieces for fix in decoder.feed(each, 0.0)] + decoder.flush()


def epochs(first, count, place=PLACE):
    return b"".join(b"".join(sentences(START_S + (first + n) / 5, place)) for n in range(count))


def pvt():
    body = bytearray(b"\x01\x07\x5c\x00" + bytes(92))
    struct.pack_into("<H6B", body, 8, 2026, 6, 1, 9, 59, 58, 7)
    struct.pack_into("<BBxBii4xiI", body, 24, 3, 0x83, 20, -705_000_000, -335_000_000, 12_345, 14)
    return b"\xb5\x62" + body + bytes([sum(body) & 255, sum(accumulate(body)) & 255])


@contextmanager
def plugged(link, speak):
    """A pseudo-terminal at `link`, into which `speak(baud)` is written again and again."""
    (master, slave), stop = os.openpty(), threading.Event()
    os.set_blocking(master, False)
    link.symlink_to(os.ttyname(slave))

    def run():
        while not stop.wait(0.01):
            # Until a reader has made the line raw, it would echo and change the bytes.
            if not termios.tcgetattr(slave)[3] & termios.ICANON:
                data = speak(termios.tcgetattr(slave)[4])
                while data and not stop.is_set():
                    with suppress(BlockingIOError):
                        data = data[os.write(master, data) :]

    (thread := threading.Thread(target=run)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        link.unlink()
        os.close(master), os.close(slave)


def test_joined_mid_sentence_and_no_fix_is_never_latitude_0():
    fixes = fixes_of(GGA[20:] + b"$GPGGA,,,,,,0,00,99.99,,,,,,*48\r\n")
    assert [(fix.quality, fix.latitude_deg) for fix in fixes] == [("none", None)]
    claims = checksummed("GPGGA,120000,0000.000,N,00000.000,E,1,00,99.99,0,M,,M,,")
    empty = checksummed("GPGGA,120001,,,,,1,,,,,,,,")
    assert [fix.valid for fix in fixes_of(claims + empty)] == [False, False]


@pytest.mark.parametrize("bad", [GGA[:40], GGA[:-4] + b"\r\n", GGA.replace(b"4845", b"4945")])
def test_a_damaged_sentence_is_ignored_whole(bad):
    assert fixes_of(bad) == []
    [fix] = fixes_of(bad + sentences(START_S + 1, PLACE + 1)[0])
    assert (fix.longitude_deg, fix.latitude_deg, fix.height_m) == pytest.approx(PLACE + 1)


def test_ubx_alone_and_among_nmea():
    [fix] = fixes_of(b"\xb5\x62\x01\x07\x5c\x00$" + pvt())
    assert (fix.quality, fix.utc_s, fix.accuracy_m) == ("rtk", START_S, 0.014)
    assert (fix.latitude_deg, fix.longitude_deg, fix.height_m) == pytest.approx(
        (-33.5, -70.5, 12.345)
    )
    assert fixes_of(pvt()[:-1] + b"\0") == []
    assert len(fixes_of(pvt() + GGA + b"\xd3\x00\x13$G\n" + RMC + epochs(1, 2))) == 3


@given(st.binary(max_size=300), st.lists(st.text("0123456789.-NSEWAVe", max_size=12), max_size=16))
def test_noise_costs_no_sentence_and_odd_fields_give_no_false_fix(noise, fields):
    odd = b"".join(checksummed(f"GP{kind},{','.join(fields)}") for kind in ("GGA", "RMC", "GST"))
    *others, last = fixes_of(odd + noise + b"\r\n" + GGA + RMC)
    assert last.latitude_deg == pytest.approx(PLACE[1])
    assert all(abs(fix.latitude_deg) <= 90 for fix in others if fix.valid)


def test_the_date_follows_over_midnight():
    midnight_s = dt.datetime(2026, 6, 2, tzinfo=dt.UTC).timestamp()
    data = sentences(midnight_s - 1, PLACE)[1] + sentences(midnight_s, PLACE)[0]
    assert [fix.utc_s for fix in fixes_of(data)] == [midnight_s - 1, midnight_s]


def test_a_date_1024_weeks_ago_is_not_trusted():
    clock = Clock(on_trust=pytest.fail)
    Position(clock).feed(epochs(-1024 * 7 * 86400 * 5, 9))
    assert not clock.now()[1] and clock.refused_s


def test_a_board_that_boots_in_1970_is_untrusted_until_gnss_speaks(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 12.0)
    clock = Clock(on_trust=(told := []).append)
    Position(clock).feed(epochs(0, 2))
    assert clock.now() == (12.0, False)
    Position(clock).feed(epochs(2, 4))
    assert clock.now()[1] and clock.now()[0] == pytest.approx(START_S, abs=60)
    assert told == pytest.approx([START_S], abs=60)


def test_a_tripod_gets_the_mean_of_its_fixes_since_it_was_moved():
    position = Position(Clock())
    position.feed(epochs(0, 5, PLACE + [0.001, 0, 0]) + epochs(5, 2))
    assert position.tripod(None, 0) is None
    position.feed(epochs(7, 2) + epochs(9, 5, PLACE + [0, 0, 0.02]))
    tripod = position.tripod(None, 0.3)
    assert tripod.crs == "EPSG:32632"
    assert tripod.origin == pytest.approx((500_000, 5_399_998.5, 299.71), abs=2)
    assert tripod.origin[2] == pytest.approx(299.71)
    assert position.tripod("EPSG:31467", 0).origin[0] == pytest.approx(3_500_000, abs=100)
    with pytest.raises(InputError, match="far outside"):
        position.tripod("EPSG:32756", 0)


def test_the_speed_is_detected(tmp_path, monkeypatch):
    monkeypatch.setattr(receiver, "LISTEN_S", 0.3)
    with plugged(tmp_path / "tty", lambda baud: GGA if baud == termios.B38400 else b"\xf8\x80$G"):
        assert until(lambda: receiver.probe(str(tmp_path / "tty"))) == 38400
    assert receiver.probe(str(tmp_path / "tty")) is None


def test_unplugged_and_plugged_in_again(tmp_path):
    link, count = tmp_path / "tty", iter(range(10**6))
    live = Live(tmp_path, ScannerSettings(), GnssSettings(port=str(link)), MountingSettings())
    live.start()
    try:
        for place in (PLACE, PLACE + 1):
            assert "cannot be read" in until(lambda: live.warnings().get("gnss"))
            with plugged(link, lambda _, place=place: epochs(next(count), 1, place)):
                until(lambda place=place: live.gnss()["height_m"] == place[2])
                assert "gnss" not in live.warnings() and live.gnss()["fix"] == "rtk"
    finally:
        live.close()


@pytest.mark.parametrize("name", ["haicom-305N", "nmea-rtk", "ublox-zed-f9p-nmea", "ublox-zed-f9r"])
def test_real_receivers_through_a_terminal_match_gpsd(shared, tmp_path, name):
    log, heard = (shared / f"data/gnss/{name}.log").read_bytes(), bytearray()
    reader = receiver.Receiver(str(tmp_path / "tty"), 115200, heard.extend)
    waiting, awake = [log + b"END"], checksummed("GPTXT,01,01,02,awake")
    with plugged(tmp_path / "tty", lambda _: waiting.pop() if heard and waiting else awake):
        until(lambda: b"END$" in heard)
    reader.close()
    ours = {round(fix.day_s * 1000): fix for fix in fixes_of(bytes(heard), 4096) if fix.valid}
    lines = (shared / f"data/gnss/{name}.log.chk").read_text(errors="replace").splitlines()
    reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
    expected = {
        each["time"]: each for each in reports if {"lat", "time"} <= set(each) and each["mode"] > 1
    }
    assert len(expected) > 20
    for when, report in expected.items():
        utc_s = dt.datetime.fromisoformat(when).timestamp()
        fix = ours[round(utc_s % 86400 * 1000)]
        assert fix.utc_s == pytest.approx(utc_s, abs=0.002)
        assert (fix.latitude_deg, fix.longitude_deg) == pytest.approx(
            (report["lat"], report["lon"]), abs=1e-8
        )
        assert fix.height_m == pytest.approx(report["altMSL"], abs=0.001)
        assert fix.quality == {2: "dgps", 3: "rtk", 4: "float"}.get(report.get("status"), "single")


def test_a_real_receiver_that_sends_only_ubx(shared):
    fixes = fixes_of((shared / "data/gnss/ublox-zed-f9p-rtk.log").read_bytes())
    assert len(fixes) == 10 and {fix.quality for fix in fixes} == {"float"}
    assert (fixes[0].latitude_deg, fixes[0].longitude_deg) == pytest.approx((47.129093, 15.212043))
