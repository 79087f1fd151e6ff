import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from leafsight.device import upkeep
from leafsight.device.ingest import ingest_file
from leafsight.device.site import database
from leafsight.device.site.site import Site
from leafsight.drivers.scans.source import ScanOptions

MAP = ("scans", "points", "occupied_voxels", "free_voxels", "digest")


def the_map(status):
    return [status[key] for key in MAP]


def test_new_keeps_its_settings_and_refuses_an_existing_site(cli, tmp_path):
    options = [
        "--voxel",
        "0.05",
        "--crs",
        "EPSG:25832",
        "--plot",
        "5,6,20",
        "--max-range",
        "60",
        "--target",
        "90",
    ]
    assert cli("new", tmp_path / "a", *options).status == 0
    settings = cli("settings", tmp_path / "a", "--json").json
    assert list(settings.values()) == [0.05, 60, "EPSG:25832", [5, 6, 20], None, 90]
    assert "already" in cli("new", tmp_path / "a").err


@pytest.mark.parametrize(
    "option",
    ["--voxel=0.02", "--voxel=nan", "--max-range=5000", "--plot=0,0,-1", "--crs=EPSG:4326"],
)
def test_new_refuses_a_setting_out_of_range(cli, tmp_path, option):
    assert cli("new", tmp_path / "a", option).status == 1
    assert not (tmp_path / "a").exists()


def test_the_plot_can_change_but_not_the_voxels(cli, site):
    assert cli("settings", site, "--plot", "1,2,3", "--json").json["plot"] == [1, 2, 3]
    assert "voxel_m cannot change" in cli("settings", site, "--voxel", 0.2).err


def test_a_folder_without_a_site_is_named(cli, tmp_path):
    for command in ("status", "verify", "rebuild"):
        outcome = cli(command, tmp_path / "none")
        assert (outcome.status, "no site here" in outcome.err) == (1, True)
    assert not (tmp_path / "none").exists()


def test_the_same_scan_twice_is_a_no_op_under_any_name(cli, site, stations, tmp_path):
    before = cli("status", site, "--json").json
    copy = shutil.copy(stations[0][0], tmp_path / "copy.LAS")
    outcome = cli("ingest", site, copy, *stations[0][1:], "--json")
    assert outcome.json["scans"][0]["duplicate"]
    assert "warning" not in outcome.err
    assert "leafsight remove" in cli("ingest", site, copy, "--origin", "1,1,1").err
    assert cli("status", site, "--json").json == before
    assert len(list((site / "scans").iterdir())) == 3


def test_originals_are_kept_byte_for_byte(site, stations):
    kept = {path.read_bytes() for path in (site / "scans").iterdir()}
    assert kept == {arguments[0].read_bytes() for arguments in stations}


def test_the_order_of_scans_does_not_change_the_digest(fill, tmp_path):
    assert fill(tmp_path / "a")["digest"] == fill(tmp_path / "b", (2, 0, 1))["digest"]


def test_remove_leaves_the_map_of_the_others_and_can_be_undone(cli, site, fill, tmp_path):
    whole = cli("status", site, "--json").json
    left = cli("remove", site, whole["scan_list"][1]["id"], "--json").json
    assert the_map(left) == the_map(fill(tmp_path / "two", (0, 2)))
    assert the_map(cli("rebuild", site, "--json").json) == the_map(left)
    assert fill(site, [1])["digest"] == whole["digest"]
    for name in ("s0.las", "s1.las", "s2.las"):
        empty = cli("remove", site, name, "--json").json
    assert the_map(empty) == [0, 0, 0, 0, "0" * 32]
    assert "no scan 's0.las'" in cli("remove", site, "s0.las").err
    assert cli("verify", site).status == 0


def test_two_poses_for_one_scan_settle_the_same_way_on_both_boxes(cli, stations, tmp_path):
    folders = tmp_path / "a", tmp_path / "b"
    cli("new", folders[0])
    shutil.copytree(*folders)
    for folder, origin in zip(folders, ("0,0,1.5", "0,0,1.7"), strict=True):
        cli("ingest", folder, stations[0][0], "--origin", origin)
    with Site.open(folders[0]) as one, Site.open(folders[1]) as other:
        assert one.digest() != other.digest()
        upkeep.apply(one, other.log.events())
        upkeep.apply(other, one.log.events())
        assert one.digest() == other.digest()
        assert one.scan_count() == 1


def test_reading_works_while_another_writes(cli, site):
    with closing(sqlite3.connect(site / "site.db")) as writer:
        writer.execute("begin immediate")
        writer.execute("delete from scans")
        assert cli("status", site, "--json").json["scans"] == 3
        assert cli("coverage", site).status == 0


def test_writers_at_once_count_each_scan_once(fill, stations, tmp_path):
    def add(number):
        path, _, origin = stations[number][:3]
        options = ScanOptions(tuple(map(float, origin.split(","))), rebuild_empty_beams=False)
        with Site.create(tmp_path / "busy", exist_ok=True) as site:
            return ingest_file(site, path, options)[0].duplicate

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(add, [0, 1, 2] * 2)) == 3
    assert fill(tmp_path / "busy", ())["digest"] == fill(tmp_path / "calm")["digest"]


def test_a_read_that_never_ends_bounds_the_write_ahead_log(cli, stations, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "MAX_WAL_BYTES", 100_000)
    monkeypatch.setattr(database, "WAIT_FOR_READERS_S", 0.1)
    cli("new", site := tmp_path / "site")
    with closing(sqlite3.connect(site / "site.db")) as reader:
        reader.execute("begin")
        reader.execute("select * from totals").fetchall()
        assert cli("ingest", site, *stations[0]).status == 0
        size = (site / "site.db-wal").stat().st_size
        assert "Close that program" in cli("ingest", site, *stations[1]).err
        assert (site / "site.db-wal").stat().st_size == size
        reader.rollback()
        assert cli("ingest", site, *stations[1]).status == 0


def test_status_loads_no_compiler(site):
    check = "import sys; from leafsight.cli.main import app; app(standalone_mode=False)"
    check += "; print(sorted({'numba', 'scipy', 'pyproj'} & set(sys.modules)))"
    printed = subprocess.check_output([sys.executable, "-c", check, "status", site], text=True)
    assert printed.endswith("[]\n")


def test_a_terminal_without_the_letters_of_a_name_still_gets_its_answer(tmp_path):
    command = [sys.executable, "-m", "leafsight.cli.main", "new", tmp_path / "Brücke"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert rb"Br\xfccke" in printed


def test_a_capture_leaves_nothing_from_the_decoder_on_the_terminal(tmp_path):
    from leafsight.drivers.simulated.drive import Drive

    capture = Drive(2).write(tmp_path / "short.pcap")
    command = [sys.executable, "-m", "leafsight.cli.main", "ingest", tmp_path / "site", capture]
    done = subprocess.run([*command, "--points-only"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "leaked" not in done.stderr
