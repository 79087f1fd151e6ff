import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from leafsight.core.classify.cloud import overlapping_tiles
from leafsight.core.classify.graph import components, diffused, joint_spread
from leafsight.core.classify.moments import axes_of, cells_of

TERMS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_cells_hold_their_points_mean_and_covariance_at_any_offset(rng):
    xyz = rng.normal(0, 0.6, (2000, 3)) + [-500_000, 5_400_000, 0]
    cells = cells_of(xyz, 0.5)
    assert (cells.index[cells.of_row] == np.floor(xyz / 0.5)).all()
    assert len(np.unique(cells.index, axis=0)) == len(cells.index)
    for cell in range(len(cells.index)):
        own = xyz[cells.of_row == cell]
        assert cells.count[cell] == len(own)
        assert np.allclose(cells.centre[cell], own.mean(axis=0), rtol=0, atol=1e-6)
        assert np.allclose(cells.spread[cell], np.cov(own.T, bias=True)[TERMS], atol=1e-7)


def test_axes_are_those_of_lapack(rng):
    shapes = [(1, 0.6, 0.3), (1, 0.5, 0), (1, 0.01, 0.001)] * 30
    turned = [
        rng.normal(size=(20, 3)) * s @ np.linalg.qr(rng.normal(size=(3, 3)))[0] for s in shapes
    ]
    matrices = np.array([np.cov(points.T) for points in turned])
    values, along, normal = axes_of(np.ascontiguousarray(matrices[:, *TERMS]))
    expected, vectors = np.linalg.eigh(matrices)
    assert np.allclose(values, expected[:, ::-1], atol=1e-8)
    assert np.allclose(np.abs((along * vectors[..., 2]).sum(axis=1)), 1, atol=1e-4)
    assert np.allclose(np.abs((normal * vectors[..., 0]).sum(axis=1)), 1, atol=1e-4)
    assert all(np.isfinite(part).all() for part in axes_of(np.zeros((1, 6))))


def test_components_are_those_of_scipy(rng):
    near, linked = rng.integers(0, 300, (300, 4)).astype(np.int32), rng.random((300, 4)) < 0.7
    kind = rng.integers(0, 3, 300).astype(np.int32)
    a, k = np.nonzero(linked & (kind[near] == kind[:, None]) & (kind[:, None] > 0))
    expected = connected_components(coo_array((a * 0 + 1, (a, near[a, k])), (300, 300)))[1]
    found = components(near, linked, kind)
    assert ((found == found[:, None]) == (expected == expected[:, None])).all()


def test_diffusion_and_joint_spread_are_their_formulas(rng):
    near = rng.integers(0, 50, (50, 5)).astype(np.int32)
    values, hold = rng.random((2, 50), np.float32)
    expected = values
    for _ in range(3):
        expected = hold * values + (1 - hold) * expected[near].mean(axis=1)
    assert np.allclose(diffused(near, values, hold, 3), expected, atol=1e-5)

    cells = rng.normal(size=(50, 7, 3))
    spread = np.array([np.cov(cell.T, bias=True)[TERMS] for cell in cells])
    joint = [np.cov(cells[rows].reshape(-1, 3).T, bias=True)[TERMS] for rows in near]
    assert np.allclose(joint_spread(near, cells.mean(axis=1), spread), joint)


def test_each_point_is_one_tiles_own_and_in_the_margin_of_those_near(rng):
    xyz, owned = rng.uniform(-30, 30, (3000, 3)), []
    for rows, own in overlapping_tiles(xyz, 20, 3):
        low = np.floor(xyz[rows[0], :2] / 20) * 20
        near = ((xyz[:, :2] >= low - 3) & (xyz[:, :2] < low + 23)).all(axis=1)
        assert sorted(rows) == np.flatnonzero(near).tolist()
        owned += rows[:own].tolist()
    assert sorted(owned) == list(range(3000))
