import json
import socket
from concurrent.futures import ThreadPoolExecutor
from glob import glob

import numpy as np
import pytest
import shapely

from leafsight.device.batch import cluster
from leafsight.device.batch.plan import Tile, shares_of
from tests.batch.conftest import CORNER, TREES, flight
from tests.box.serving import until
from tests.clouds import write_las
from tests.exports.readers import read_csv, read_geopackage


def numbers(rows, *keys):
    return np.array([[float(row[key]) for key in keys] for row in rows])


def test_tiles_match_one_site_though_a_worker_is_killed(cli, farm, tiles, tmp_path):
    (x, y, _), out, site = CORNER, tmp_path / "out", tmp_path / "site"
    views, blocks = tmp_path / "views.csv", tmp_path / "blocks.csv"
    views.write_text(f"id,x,y\n=edge,{x + 60},{y + 12}\nb,{x + 111},{y + 9}\nfar,{x - 999},{y}\n")
    blocks.write_text(f"id,min_x,min_y,max_x,max_y\nacross,{x + 20.5},{y + 2},{x + 130},{y + 22}\n")
    farm.add_worker("doomed")
    farm.wait()

    def kill_when_busy():
        # Only the job for a tile makes a site in a worker's folder.
        own = str(farm.folder / "doomed" / "**" / "site.db")
        until(lambda: glob(own, recursive=True), "the worker to start on a tile", 400)  # noqa: PTH207
        farm.workers.pop("doomed").kill()

    options = "--views", views, "--range", 30, "--blocks", blocks, "--scheduler", farm.address
    with ThreadPoolExecutor() as pool:
        doomed, killing = farm.workers["doomed"], pool.submit(kill_when_busy)
        answer = cli("batch", "all", tiles, out, *options, "--json").json
        killing.result()
    assert (doomed.wait(), answer["done"], answer["failed"]) == (-9, 6, [])

    xyz, classes = flight()
    cli(
        "ingest",
        site,
        write_las(tmp_path / "all.laz", xyz, classification=classes),
        "--points-only",
    )
    keys, whole = ("id", "x", "y", "height_m", "crown_area_m2"), cli("trees", site, "--json").json
    assert answer["trees"]["count"] == len(TREES)
    found = numbers(read_csv(out / "trees.csv"), *keys)
    assert np.allclose(found, numbers(whole["trees"], *keys), rtol=0, atol=0.06)
    assert len(read_geopackage(out / "trees.gpkg", "crowns")[0]) == len(TREES)
    total_kg = cli("biomass", site, "--json").json["total"]["agb_kg"]
    assert answer["biomass"]["total"]["agb_kg"] == pytest.approx(total_kg, rel=0.005)
    [block] = cli("green-volume", site, "--blocks", blocks, "--json").json["blocks"]
    volume_m3 = float(read_csv(out / "green-volume.csv")[0]["green_volume_m3"])
    assert volume_m3 == pytest.approx(block["green_volume_m3"], rel=0.005)
    *seen, far = read_csv(out / "greenness.csv")
    expected = cli("greenness", site, views, "--range", 30, "--json").json["views"][:2]
    assert np.allclose(*(numbers(v, "PSVeg", "PSSky") for v in (seen, expected)), rtol=0, atol=0.5)
    assert (seen[0]["id"], far["problem"]) == ("'=edge", "no tile covers this place")


def test_a_bad_tile_stops_nothing_and_a_rerun_does_only_what_changed(cli, farm, tiles):
    def run():
        arguments = "green-volume", tiles, tiles / "out", "--scheduler", farm.address, "--json"
        return cli("batch", *arguments)

    whole = (tiles / "t5.laz").read_bytes()
    (tiles / "t5.laz").write_bytes(whole[:5000])
    first = run()
    assert (first.json["done"], first.json["resumed"]) == (5, 0)
    assert [it["name"] for it in first.json["failed"] if "cut short" in it["problem"]] == ["t5.laz"]
    assert "Working on tiles: 100%" in first.err
    assert "cut short" in read_csv(tiles / "out" / "tiles.csv")[-1]["problem"]
    again = run().json
    assert (again["resumed"], again["green_volume"]) == (5, first.json["green_volume"])

    (tiles / "t5.laz").write_bytes(whole)
    mended = run().json
    assert (mended["done"], mended["resumed"], mended["failed"]) == (6, 3, [])
    assert mended["green_volume"]["data_m2"] == pytest.approx(180 * 24, rel=0.01)

    # As if the run had been cut off: one result half written, one raster not there.
    entries = (tiles / "out/.batch/tiles").iterdir()
    next(p for p in entries if json.loads(p.read_text())["name"] == "t0.laz").write_text('{"na')
    (tiles / "out/green-volume/t1.laz.tif").unlink()
    last = run().json
    assert (last["resumed"], last["green_volume"]) == (4, mended["green_volume"])


def test_greenness_on_a_grid(cli, farm, tiles, tmp_path):
    for name in ("t2", "t3", "t4", "t5"):
        (tiles / f"{name}.laz").unlink()
    options = "--spacing", 20, "--range", 20, "--scheduler", farm.address
    assert "of 3 views" in cli("batch", "greenness", tiles, tmp_path / "out", *options).out
    places = numbers(read_csv(tmp_path / "out/greenness.csv"), "x", "y") - CORNER[:2]
    assert places.tolist() == [[10, 10], [30, 10], [50, 10]]


def test_sites_are_rebuilt_on_a_local_cluster(cli, tiles, tmp_path):
    data, digests = tmp_path / "data", {}
    for n, name in enumerate(("a", "b", "lost")):
        cli("ingest", data / name, tiles / f"t{n}.laz", "--points-only")
        digests[name] = cli("status", data / name, "--json").json["digest"]
    (data / "a" / "site.db").write_bytes(bytes(8192))
    next((data / "lost" / "scans").glob("*.laz")).unlink()
    answer = cli("batch", "rebuild", data, "--workers", 1, "--json").json
    assert [(site["name"], site["digest"]) for site in answer["sites"]] == [*digests.items()][:2]
    assert [failure["name"] for failure in answer["failed"]] == ["lost"]
    assert cli("verify", data / "a").status == 0


def test_overlapping_tiles_share_out_the_land_once():
    rng = np.random.default_rng(0)
    low = rng.uniform(0, 80, (12, 2))
    bounds = np.hstack([low, low + rng.uniform(5, 50, (12, 2))])
    tiles = [Tile(str(n), None, "", 1, tuple(box), None) for n, box in enumerate(bounds)]
    shares, xy = shares_of(tiles, 10), rng.uniform(0, 130, (5000, 2)).round(1)
    covered = shapely.intersects_xy(shapely.union_all(shapely.box(*bounds.T)), *xy.T)
    assert (sum(share.holds(xy[covered]) for share in shares) == 1).all()
    for share in shares:
        near = [t for t in tiles if shapely.box(*t.bounds).distance(share.land) < 10]
        assert set(near) - {share.tile} <= set(share.neighbours)


@pytest.mark.parametrize(
    "arguments",
    [
        ["moss", "tiles", "out"],
        ["trees", "tiles"],
        ["rebuild", "data", "out"],
        ["trees", "tiles", "out", "--leaf-off"],
        ["trees", "tiles", "out", "--workers", 2, "--scheduler", "tcp://127.0.0.1:1"],
    ],
)
def test_bad_usage(cli, arguments):
    assert cli("batch", *arguments).status == 2


def test_bad_input(cli, tiles, tmp_path, monkeypatch):
    (empty := tmp_path / "empty").mkdir()
    assert "no point clouds" in cli("batch", "trees", empty, tmp_path / "out").err
    assert "no sites" in cli("batch", "rebuild", empty).err
    assert "among the tiles" in cli("batch", "trees", tiles, tiles).err
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = cli("batch", "trees", tiles, tmp_path / "out", "--scheduler", address)
    assert (outcome.status, "no scheduler answers" in outcome.err) == (1, True)
