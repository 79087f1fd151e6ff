"""Against the real process: kills, damage, a disk that fills, and the order of writes."""

import os
import socket
import sqlite3
from contextlib import closing

import psutil
import pytest

from leafsight.device.repair import verify
from leafsight.device.site.site import Site
from tests.box.disks import small_disk
from tests.box.rooms import SETTINGS, make_site, names_in, origin, position_table, room, status
from tests.box.serving import Served, until
from tests.box.syscalls import in_order, tracing

QUIET = {"refresh": [], "settle_s": 0.1}


def upload(box, path, number, site="plot"):
    place = {"origin": ",".join(map(str, origin(number)))}
    route = f"/api/sites/{site}/inbox/{path.name}"
    return box.http.put(route, params=place, content=path.read_bytes())


def warnings(box):
    return {warning["key"]: warning["message"] for warning in box.get("box")["warnings"]}


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_kills_lose_nothing_and_count_nothing_twice(tmp_path):
    site, numbers = make_site(tmp_path / "data/plot"), range(6)
    with Served(tmp_path / "data", inbox=QUIET) as box:
        for number in numbers:
            assert upload(box, room(tmp_path, number), number).status_code == 201
        [worker] = until(psutil.Process(box.process.pid).children)
        worker.kill()
        until(lambda: status(site)["scans"] >= 2)
        workers = psutil.Process(box.process.pid).children()
        box.kill()
        until(lambda: all(map(is_gone, workers)), "the workers to follow the daemon")
        box.start()
        assert "(1 so far)" in warnings(box)["shutdown"]
        until(lambda: {job["state"] for job in box.get("jobs")["jobs"]} == {"done"})
        assert len(box.get("jobs")["jobs"]) == len(numbers) and not names_in(site / "inbox")
        assert box.stop() == 0
        assert "shutdown" not in warnings(box.start())
    assert status(site)["digest"] == status(make_site(tmp_path / "clean", *numbers))["digest"]
    with Site.open(site) as opened:
        assert verify(opened) == []


def test_a_zeroed_page_is_reported_and_mended_from_the_page(box, site, tmp_path):
    upload(box, room(tmp_path, 40), 40, site.name)
    box.job("room40.laz", "done")
    digest = box.get(f"sites/{site.name}/coverage") and status(site)["digest"]
    until(lambda: not (site / "site.db-wal").exists())
    with (site / "site.db").open("r+b") as file:
        file.write(bytes(16384))
    assert "leafsight rebuild" in until(lambda: warnings(box).get(f"site {site.name}"))
    assert box.http.get(f"/api/sites/{site.name}/status").status_code == 409
    upload(box, room(tmp_path, 40), 40, site.name)
    until(lambda: box.job("room40.laz", "queued", "running")["reason"])
    box.http.post(f"/api/sites/{site.name}/rebuild")
    assert "site.db.damaged-1" in box.job(site.name, "done")["warnings"][0]
    assert box.job("room40.laz", "done") and status(site)["digest"] == digest
    until(lambda: f"site {site.name}" not in warnings(box))


def test_a_reader_that_stays_open_holds_up_neither_scans_nor_the_page(box, site, tmp_path):
    with closing(sqlite3.connect(site / "site.db")) as reader:
        reader.execute("begin")
        reader.execute("select count(*) from events").fetchall()
        upload(box, room(tmp_path, 41), 41, site.name)
        box.job("room41.laz", "done")
        assert box.get(f"sites/{site.name}/status")["scans"] == 1
    until(lambda: not (site / "site.db-wal").exists(), "the daemon to hold no read open")


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "data", 24) as made:
        yield made or pytest.skip("needs leave to make a mount namespace")


def test_a_disk_that_fills_loses_nothing_and_work_resumes(tmp_path, disk):
    limits = {"warn_free_mb": 12, "reserve_mb": 2}
    with Served(disk.folder, prefix=disk.prefix, inbox=QUIET, health=limits) as box:
        box.http.post("/api/sites", json={"name": "plot", **SETTINGS})
        assert "disk" not in warnings(box)
        disk.fill(leaving_bytes=8_000_000)
        assert "Under 12 MB" in until(lambda: warnings(box).get("disk"))
        box.http.put("/api/sites/plot/inbox/room1.laz", content=room(tmp_path, 1).read_bytes())
        box.job("room1.laz", "needs_position")
        disk.fill(leaving_bytes=1_500_000)
        assert upload(box, room(tmp_path, 2), 2).status_code == 507
        (disk.outside / "plot/inbox/positions.csv").write_text(position_table(1))
        until(lambda: "Free some space" in box.get("jobs")["jobs"][0]["reason"])
        box.kill()
        disk.fill()
        assert "disk" in warnings(box.start())
        disk.empty()
        box.job("room1.laz", "done")
        until(lambda: "disk" not in warnings(box))
        assert box.get("sites/plot/status")["scans"] == 1


def test_nothing_is_acknowledged_or_deleted_before_it_is_on_the_disk(tmp_path):
    make_site(tmp_path / "data/plot")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0leafsight-test-{os.getpid()}")
        systemd.settimeout(120)
        env = os.environ | {"NOTIFY_SOCKET": "@" + address[1:], "WATCHDOG_USEC": "3000000"}
        trace = tmp_path / "trace"
        with Served(tmp_path / "data", prefix=tracing(trace), env=env, inbox=QUIET) as box:
            assert [systemd.recv(99) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
            upload(box, room(tmp_path, 1), 1)
            box.job("room1.laz", "done")
            psutil.Process(box.process.pid).children()[0].terminate()
            box.process.wait(120)
    assert in_order(
        trace,
        r"fsync\(.*\.upload>",
        r"rename.*\.upload.*inbox/room1.laz",
        r"fsync\(.*/inbox>",
        r"f(data)?sync\(.*box.db-wal>",
        r"HTTP/1.1 201",
        r"rename.*\.draft.*scans/",
        r"fsync\(.*/scans>",
        r"f(data)?sync\(.*site.db-wal>",
        r"unlink.*inbox/room1.laz",
    )
