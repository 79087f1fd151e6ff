import errno
import os
import time
from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError

from leafsight.core.errors import InputError
from leafsight.device.live import mapper, recorder
from leafsight.device.live.live import Live
from leafsight.device.live.progress import Progress
from leafsight.device.live.runs import MAPPED, Run, runs_of
from leafsight.device.live.settings import GnssSettings, MountingSettings, ScannerSettings
from leafsight.device.live.status import describe
from leafsight.device.site.settings import SiteSettings
from leafsight.device.site.site import Site
from leafsight.drivers.scanners.pcap import read_datagrams
from leafsight.drivers.scanners.sockets import Listener, send
from tests.box.serving import Served, until
from tests.live.packets import lidar_only, write

COARSE = SiteSettings(voxel_m=0.5, max_range_m=15)


class PowerCutError(Exception):
    pass


@pytest.fixture
def site(tmp_path):
    with Site.create(tmp_path / "wood", COARSE) as made:
        yield made


def recorded(site, datagrams, segments=3):
    run = Run.create(site.folder, {"receiver": None, "mounting": {}}, None)
    edges = np.linspace(0, len(datagrams), segments + 1).astype(int)
    for number, (first, last) in enumerate(pairwise(edges), 1):
        write(run.segment(number), datagrams[first:last])
    run.end()
    return run


def on_disk(run):
    paths = sorted(run.folder.glob("*.pcap*"))
    return [each.payload for path in paths for each in read_datagrams(path, path.name)]


def recording(site, port, segment_s=60.0):
    run = Run.create(site.folder, {}, None)
    listener = Listener("127.0.0.1", [port])
    return recorder.Recorder(run, listener, None, segment_s, 0.0, lambda _: None)


def send_gently(datagrams, port):
    """No faster than a loaded machine with a small socket buffer can take them."""
    for first in range(0, len(datagrams), 50):
        send(datagrams[first : first + 50], port, speed=100)
        until(lambda: not queued(port))


def queued(port):
    with open("/proc/net/udp") as table:  # noqa: PTH123
        rows = [line.split() for line in table if f"0100007F:{port:04X} " in line]
    return any(int(row[4].split(":")[1], 16) for row in rows)


def test_a_run_faster_than_tracing_is_all_recorded_and_caught_up(site, port, drive, datagrams):
    scanner = {"host": "127.0.0.1", "ports": [port], "segment_s": 0.5}
    with Served(site.folder.parent, scanner=scanner) as box:
        assert box.get("sites/wood/run")["state"] == "idle"
        assert box.http.post("/api/sites/wood/run/start").json()["state"] == "recording"
        send_gently(datagrams, port)
        stopped = box.http.post("/api/sites/wood/run/stop").json()
        assert (stopped["packets"], stopped["lost_packets"]) == (len(lidar_only(datagrams)), 0)
        assert stopped["state"] == "catching_up" and stopped["backlog_s"] > 0
        assert not stopped["time_trusted"]

        until(lambda: len(box.get("sites/wood/run")["along"]) >= 5)
        run = box.get("sites/wood/run")
        assert (run["state"], run["backlog_s"], run["scanner"]) == ("done", 0, "VLP-16")
        assert box.get("gnss")["time_trusted"]
    track = np.array([[point[key] for key in ("time_s", *"xyz")] for point in run["track"]])
    assert np.linalg.norm(track[:, 1:] - drive.poses(track[:, 0])[0], axis=1).max() < 0.3
    assert {point["fix"] for point in run["track"]} == {"rtk", "float", "none"}
    assert all(0 < station["gsr_pct"] < 50 for station in run["along"])
    kept = [read_datagrams(site.source(scan).path, "") for scan in site.scans()]
    assert sum(len(each.payload) == 1206 for part in kept for each in part) == run["packets"]
    assert not runs_of(site.folder)[0].segments()


def test_packets_reach_the_disk_while_the_segment_is_open(site, port, datagrams):
    taking = recording(site, port)
    send_gently(datagrams[:100], port)
    until(lambda: on_disk(taking.run) == [each.payload for each in datagrams[:100]])
    assert not taking.run.segments() and not taking.run.ended
    taking.stop()
    assert taking.run.segments() == [1] and taking.run.ended


def test_a_full_disk_is_said_and_loses_nothing_if_room_is_made(site, port, datagrams, monkeypatch):
    def write_a_little(descriptor, data, at, real=os.pwrite):
        real(descriptor, data[:999], at)
        raise OSError(errno.ENOSPC, "No space left on device")

    taking = recording(site, port)
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", write_a_little)
        send_gently(datagrams[:100], port)
        until(lambda: "No space left" in (taking.problem() or ""))
    send_gently(datagrams[110:200], port)
    taking.stop()
    assert on_disk(taking.run) == [each.payload for each in datagrams[:100] + datagrams[110:200]]
    assert taking.counts()["lost_packets"] == len(lidar_only(datagrams[100:110]))


def test_a_silent_scanner_is_said(site, port, monkeypatch):
    monkeypatch.setattr(recorder, "SILENCE_S", 0)
    taking = recording(site, port)
    assert "No packets" in until(taking.problem)
    taking.stop()
    assert not taking.run.segments()


@pytest.mark.parametrize("cut_after", [1, 2])
def test_mapping_goes_on_after_a_power_cut_without_gnss(
    site, drive, datagrams, monkeypatch, cut_after
):
    """The cut comes between a scan's commit and the note of it."""
    run = recorded(site, lidar_only(datagrams)[:1500])

    def ingest_then_fail(*arguments, real=mapper.ingest):
        real(*arguments)
        if site.scan_count() == cut_after:
            raise PowerCutError

    monkeypatch.setattr(mapper, "OWN_FRAME_AFTER_S", 0)
    with monkeypatch.context() as patch, pytest.raises(PowerCutError):
        patch.setattr(mapper, "ingest", ingest_then_fail)
        mapper.Mapper(run, site).run()
    mapper.Mapper(run, site).run()
    assert [scan.rejected for scan in site.scans()] == [0, 0, 0] and not run.segments()
    first, *_, last = run.read(MAPPED)["track"]
    truth = drive.poses(np.array([first["time_s"], last["time_s"]]))[0]
    moved_m = np.linalg.norm([last[axis] - first[axis] for axis in "xyz"])
    assert moved_m == pytest.approx(np.linalg.norm(truth[1] - truth[0]), abs=0.15)


def test_a_run_that_nothing_places_is_kept_and_spoils_nothing(site, datagrams):
    mapper.Mapper(recorded(site, datagrams[:500], 1), site).run()
    digest, second = site.digest(), recorded(site, lidar_only(datagrams)[900:1300], 2)
    mapper.Mapper(second, site).run()
    assert site.scan_count() == 1 and site.digest() == digest
    assert len(list(second.folder.glob("unplaced/*.pcap"))) == 2
    live = Live(site.folder.parent, ScannerSettings(), GnssSettings(), MountingSettings())
    assert "2 segments could not be placed" in live.status(site.folder)["warnings"][0]


def test_the_open_segment_of_a_run_that_was_cut_off_is_mapped(site, datagrams):
    run = Run.create(site.folder, {"receiver": None, "mounting": {}}, None)
    part = write(run.segment(1).with_suffix(".pcap.part"), datagrams[:500])
    part.write_bytes(part.read_bytes()[:-300])
    live = Live(site.folder.parent, ScannerSettings(), GnssSettings(), MountingSettings())
    live.start()
    try:
        until(lambda: live.status(site.folder)["state"] == "done")
    finally:
        live.close()
    assert site.scan_count() == 1


def test_a_port_in_use_is_named_and_leaves_no_run(site, port):
    taken, scanner = Listener("127.0.0.1", [port]), ScannerSettings(host="127.0.0.1", ports=[port])
    live = Live(site.folder.parent, scanner, GnssSettings(), MountingSettings())
    with pytest.raises(InputError, match=f"UDP port {port}"):
        live.start_run(site.folder)
    taken.close()
    assert not runs_of(site.folder)


def test_runs_keep_their_order_when_the_clock_steps_back(site):
    for started_s in (time.time(), 12.0):
        Run.create(site.folder, {"started_s": started_s}, None)
    assert runs_of(site.folder)[-1].read("run.json")["started_s"] == 12.0


def test_stretches_to_drive_again():
    progress = Progress()
    progress.extend([[t, 2.0 * t, 0, 0] for t in range(3000) if not 20 < t < 30], [])
    progress.add_gap("tracking_lost", 20.5, 25)
    progress.add_gap("tracking_lost", 25, 29.5)
    along = [{**each, "mapped_pct": 40 if each["x"] == 500 else 90} for each in progress.stations]
    redo = describe({}, {}, progress, along)["redo"]
    assert [each["reason"] for each in redo] == ["tracking_lost", "unmapped"]
    assert [(each["from_m"] + each["to_m"]) / 2 for each in redo] == pytest.approx([50, 500], abs=3)
    assert len(progress.track) <= 2000


def test_a_box_with_its_corners_swapped_is_refused():
    with pytest.raises(ValidationError, match="low corner first"):
        MountingSettings(vehicle_m=[[1, 1, 1], [0, 2, 2]])
