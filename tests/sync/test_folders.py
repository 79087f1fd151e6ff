import shutil

import pytest

from leafsight.core.errors import InputError
from leafsight.device.ingest import ingest_file
from leafsight.device.notes import add_note, notes
from leafsight.device.site.site import Site
from leafsight.device.sync.free import copies, free_space
from leafsight.device.sync.places import Address
from leafsight.drivers.scans.source import ScanOptions
from tests.box.rooms import CORNER, add, make_site, origin, room, status


@pytest.fixture
def sync(cli, tmp_path):
    return lambda a, b, *options: cli("sync", tmp_path / a, tmp_path / b, "--json", *options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_all_moves_once_and_a_repeat_changes_nothing(tmp_path, sync, cli):
    here, there = make_site(tmp_path / "a/plot", 1, 2), tmp_path / "b/plot"
    with Site.open(here) as site:
        note = add_note(site, "wasps", 1, 2)
        site.change_settings(target_pct=80)
        site.results.log("gsr", {}, {"views": []})
    first = sync("a", "b").json
    assert (first["scans_copied"], first["results_copied"], first["files_copied"]) == (2, 1, 2)
    assert status(there) == status(here) and cli("verify", there).status == 0
    with Site.open(there) as site:
        assert notes(site) == [note] and site.results.latest("gsr").answer == {"views": []}
    before = contents(tmp_path)
    for again in (sync("a", "b").json, sync("b", "a").json):
        assert not any(again[key] for key in again if key.endswith("_copied"))
    assert contents(tmp_path) == before
    add(here, 3)
    assert sync("a", "b").json["files_copied"] == 1


def test_three_boxes_merge_in_any_order_and_a_removal_stays(tmp_path, sync, cli):
    make_site(tmp_path / "a/plot", 1, 2)
    sync("a", "b"), sync("a", "c")
    add(tmp_path / "a/plot", 3), add(tmp_path / "b/plot", 3, 4)
    cli("remove", tmp_path / "c/plot", "room1.laz")
    (tmp_path / "c/plot").rename(tmp_path / "c/renamed")
    alone = status(make_site(tmp_path / "alone", 2, 3, 4))
    for order in ("abc", "bca", "cba"):
        for name in order:
            assert sync(name, office := "".join(order)).status == 0
        [site] = (tmp_path / office).iterdir()
        assert (status(site)["digest"], status(site)["names"]) == (alone["digest"], alone["names"])
    assert sync("abc", "a").json["scans_removed"] == 1
    assert sync("b", "a").json["scans_copied"] == 0
    assert status(tmp_path / "a/plot")["digest"] == alone["digest"]


def test_a_scan_placed_in_two_ways_is_noted_and_ends_alike(tmp_path, sync):
    make_site(tmp_path / "a/plot"), sync("a", "b")
    for name, number in (("a", 1), ("b", 2)):
        with Site.open(tmp_path / name / "plot") as site:
            ingest_file(site, room(tmp_path, 1), ScanOptions(origin=origin(number)))
    assert "placed in two ways" in sync("a", "b").json["notes"][0]
    sync("b", "a")
    assert status(tmp_path / "a/plot") == status(tmp_path / "b/plot")


def test_two_sites_of_one_name_merge_only_when_joined(tmp_path, sync):
    here = make_site(tmp_path / "a/plot", 1, target_pct=80)
    there = make_site(tmp_path / "b/plot", 2, plot=None)
    make_site(tmp_path / "a/other", 3)
    refused = sync("a", "b")
    assert refused.status == 1 and "different sites" in refused.err and "--join" in refused.err
    assert status(tmp_path / "b/other")["scans"] == 1
    assert "target_pct is 80" in sync("a", "b", "--join").err and status(there)["scans"] == 1
    assert sync("a", "b", "--join", "--prefer", "from").status == 0
    assert sync("b", "a").status == 0
    assert status(here) == status(there) and status(here)["scans"] == 2
    assert status(here)["settings"]["target_pct"] == 80 and status(here)["settings"]["plot"]


def test_maps_of_different_voxels_never_merge(tmp_path, sync):
    make_site(tmp_path / "a/plot", 1)
    before = status(make_site(tmp_path / "b/plot", 2, voxel_m=0.5))
    for options in ((), ("--prefer", "from"), ("--prefer", "to")):
        assert "cannot merge" in sync("a", "b", "--join", *options).err
    assert status(tmp_path / "b/plot") == before


def test_a_voxel_size_changed_in_an_empty_copy_is_not_forced_on_scans(tmp_path, sync, cli):
    here = make_site(tmp_path / "a/plot")
    sync("a", "b"), add(here, 1), cli("settings", tmp_path / "b/plot", "--voxel", 0.5)
    assert "voxel_m" in sync("a", "b").err and "voxel_m" in sync("b", "a").err
    assert sync("a", "b", "--prefer", "from").status == sync("b", "a").status == 0
    assert (
        status(here) == status(tmp_path / "b/plot") and status(here)["settings"]["voxel_m"] == 0.25
    )


@pytest.mark.parametrize(("prefer", "target_pct"), [("from", 70), ("to", 80)])
def test_clashing_settings_are_reported_until_settled(tmp_path, sync, cli, prefer, target_pct):
    here, there = make_site(tmp_path / "a/plot"), tmp_path / "b/plot"
    sync("a", "b"), add(here, 1)
    cli("settings", here, "--target", 70), cli("settings", there, "--target", 80)
    cli("settings", here, "--plot", f"{CORNER[0]},{CORNER[1]},2")
    for _ in range(2):
        assert "target_pct is 70.0 at the sender and 80.0" in sync("a", "b").err
    settings = status(there)["settings"]
    assert (status(there)["scans"], settings["target_pct"], settings["plot"][2]) == (1, 80, 2)
    assert sync("a", "b", "--prefer", prefer).status == sync("b", "a").status == 0
    assert status(here) == status(there) and status(here)["settings"]["target_pct"] == target_pct


def test_a_cut_transfer_goes_on_and_a_spoilt_one_starts_again(tmp_path, sync):
    here = make_site(tmp_path / "a/plot")
    sync("a", "b"), sync("a", "c"), add(here, 1)
    [original] = (here / "scans").iterdir()
    whole, part = original.read_bytes(), f"plot/scans/.{original.name}.part"
    (tmp_path / "b" / part).write_bytes(whole[:1000])
    assert sync("a", "b").json["bytes_copied"] == len(whole) - 1000
    (tmp_path / "c" / part).write_bytes(bytes(1000))
    assert sync("a", "c").json["scans_copied"] == 1 and not (tmp_path / "c" / part).exists()


def test_a_damaged_original_is_refused_and_the_rest_is_copied(tmp_path, sync, cli):
    here = make_site(tmp_path / "a/plot", 1, 2)
    shutil.copytree(tmp_path / "a", tmp_path / "sound")
    next((here / "scans").iterdir()).write_bytes(b"rotten")
    assert "do not match its hash" in sync("a", "b").err
    assert (
        status(tmp_path / "b/plot")["scans"] == 1 and cli("verify", tmp_path / "b/plot").status == 0
    )
    assert sync("sound", "a", "--restore").json["files_copied"] == 1
    assert cli("verify", here).status == 0


def test_only_what_is_checked_elsewhere_is_freed_and_it_can_come_back(tmp_path, sync, cli):
    here, stick = make_site(tmp_path / "a/plot", 1, 2), [Address(str(tmp_path / "b"))]
    with Site.open(here) as site:
        assert copies(site)["unsafe_scans"] == 2 and not copies(site)["freeable_bytes"]
        with pytest.raises(InputError, match="cannot be checked"):
            free_space(site, stick)
        sync("a", "b"), add(here, 3)
        assert copies(site)["unsafe_scans"] == 1
        rotten, sound = sorted((tmp_path / "b/plot/scans").iterdir())
        rotten.write_bytes(b"rotten")
        assert free_space(site, stick) == sound.stat().st_size == copies(site)["freed_bytes"]
        assert copies(site)["unsafe_scans"] == 2
    with Site.open(tmp_path / "b/plot") as site:
        free_space(site, [Address(str(tmp_path / "a"))])
    assert sound.exists(), "the last copy stays"
    assert cli("verify", here).status == 0
    assert sync("b", "a").json["files_copied"] == 0
    assert "neither side has" in sync("a", "c").err
    assert sync("b", "a", "--restore").json["files_copied"] == 1
    assert cli("rebuild", here).status == 0


def test_mistaken_places_are_explained(tmp_path, sync, cli):
    make_site(tmp_path / "a/plot")
    assert "no such folder" in sync("nowhere", "a").err
    assert "no such folder" in sync("a", "unplugged/stick").err
    assert "one site" in sync("a/plot", "b").err
    assert "both the sender and the receiver" in sync("a", "a").err
    assert "no site other" in sync("a", "b", "--site", "other").err
    assert "http://HOST:PORT" in cli("sync", tmp_path / "a", "http://:x").err
