import numpy as np
import pytest

from leafsight.core.grid.lattice import Lattice
from leafsight.drivers.exports.octomap import plan_trees, write_octomap
from tests.exports.octrees import octomap_tool, read_octree


def speckled(seed):
    rng, page = np.random.default_rng(seed), np.full((64, 64, 64), np.nan, np.float32)
    page[8:16, :8, 16:24] = -0.4
    page[tuple(rng.integers(0, 64, (3, 300)))] = rng.choice([-2.0, -0.4, 0.0, 0.85], 300)
    return page


def write(path, pages):
    (tree,) = plan_trees(list(pages))
    write_octomap(path, tree, pages.__getitem__, Lattice(0.1))
    return read_octree(path)


@pytest.mark.parametrize("ending", [".bt", ".ot"])
@pytest.mark.parametrize("shift", [(0, 0, 0), (78125, 843750, 46)])
def test_every_voxel_comes_back_in_its_place(tmp_path, ending, shift):
    keys = [tuple(np.add(key, shift).tolist()) for key in [(-1, 0, 2), (0, 0, 2), (40, -300, -1)]]
    pages = {key: speckled(seed) for seed, key in enumerate(keys)}
    tree = write(tmp_path / f"map{ending}", pages)
    expected = {}
    for key, page in pages.items():
        for voxel in np.argwhere(~np.isnan(page)):
            value = float(page[tuple(voxel)])
            place = tuple((voxel + np.multiply(key, 64)).tolist())
            expected[place] = value if ending == ".ot" else (1 if value >= 0 else -1)
    assert tree.voxels() == expected
    assert tree.unpruned == 0
    assert (tree.header["origin"] == "0 0 0") == (shift == (0, 0, 0))


@pytest.mark.parametrize("ending", [".bt", ".ot"])
def test_equal_pages_merge_and_unknown_pages_vanish(tmp_path, ending):
    pages = {key: np.full((64, 64, 64), -2, np.float32) for key in np.ndindex(2, 2, 2)}
    pages[-9, 0, 0] = np.full((64, 64, 64), np.nan, np.float32)
    tree = write(tmp_path / f"map{ending}", pages)
    assert [edge for _, edge, _ in tree.leaves] == [128]
    assert tree.nodes == 10


def test_octomap_makes_our_bt_from_our_ot(tmp_path):
    pages = {(0, -1, 0): speckled(1), (3, 2, 1): speckled(2)}
    ours, _ = write(tmp_path / "map.bt", pages), write(tmp_path / "map.ot", pages)
    octomap_tool("convert_octree", tmp_path / "map.ot", tmp_path / "theirs.bt")
    octomap_tool("convert_octree", tmp_path / "map.bt", tmp_path / "again.bt")
    bodies = {path.read_bytes().split(b"\ndata\n")[1] for path in tmp_path.glob("*.bt")}
    assert len(bodies) == 1
    assert ours.counts()[0] > 200


@pytest.mark.parametrize(("last", "files"), [(1023, 1), (1024, 2)])
def test_a_tree_spans_65536_voxels(tmp_path, last, files):
    pages = {(0, 0, 0): speckled(1), (last, 0, 0): speckled(2)}
    trees = plan_trees(list(pages))
    assert len(trees) == files
    found = {}
    for tree in trees:
        write_octomap(tmp_path / "part.ot", tree, pages.__getitem__, Lattice(0.1))
        found |= read_octree(tmp_path / "part.ot").voxels()
    assert {voxel[0] // 64 for voxel in found} == {0, last}
