import numpy as np
import pytest

from leafsight.core.beams import BUILDING, GROUND, OTHER, VEGETATION, WATER
from leafsight.core.sight import boards, greenness, gsr
from leafsight.core.sight.casting.eyes import INDOORS, OFF_THE_MAP, eye_problem
from leafsight.core.sight.casting.scene import Cloud, Scene
from leafsight.core.sight.points import flown, land
from leafsight.core.sight.sphere import sphere
from leafsight.core.space import Raster
from tests.sight.twins import random_aims

EYE = np.array([0, 0, 2.0])


def cloud_of(xyz, classes, points=1):
    xyz, count = np.array(xyz, np.float32), len(xyz)
    columns = np.broadcast_to(points, count), np.broadcast_to(classes, count).astype(np.uint8)
    return Cloud(np.zeros(3), xyz, xyz[:, 2], *columns)


def flight(surface):
    """A scene from ten pulses a square metre; `surface` gives their heights and classes."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-30, 30, (2, 36_000))
    z, classes = surface(x, y, rng)
    cloud, terrain = cloud_of(np.c_[x, y, z], classes), Raster(np.zeros((120, 120)), -30, -30, 0.5)
    medium = land.mapped_over_land(flown.flown_medium(cloud, np.ones(len(x)), 0.6), cloud)
    return Scene(medium, land.built_floor(terrain, cloud, 0.6), terrain, cloud)


def test_the_sphere_has_malkins_cells_and_they_have_equal_areas():
    cells = sphere()
    assert len(cells.azimuth_deg) == 41_252
    assert (cells.cells(cells.lines.aims) == np.arange(41_252)).all()
    counts = np.bincount(cells.cells(random_aims(np.random.default_rng(0), 400_000)))
    assert counts.var() / counts.mean() == pytest.approx(1, abs=0.04)


def test_a_cap_of_vegetation_in_both_forms_of_the_ratio():
    _, elevation_deg = gsr.panorama_lines(1)
    classes = np.tile(np.where(elevation_deg > 30, VEGETATION, 0)[:, None], 360)
    view = gsr.Panorama(gsr.Sight(None, classes, None, None), elevation_deg)
    assert (view.gsr_pct, view.solid_angle_pct) == pytest.approx((100 / 3, 25))


def test_susakis_voxels_need_three_points_and_half_of_them_green():
    xyz = [[x + 0.2, 0.2, 0.2] for x in (0, 1, 1, 2, 2)]
    cloud = cloud_of(xyz, [VEGETATION, VEGETATION, BUILDING, VEGETATION, GROUND], [2, 2, 2, 1, 2])
    assert gsr.susaki_voxels(cloud).classes.tolist() == [VEGETATION, OTHER]


def test_clumps_join_across_north_and_need_ten_degrees():
    present = np.isin(
        np.arange(360), [*range(355, 360), *range(7), *range(50, 59), *range(90, 110)]
    )
    found = greenness.clumps(present, np.full(360, 3))
    assert [(c["start_deg"], c["width_deg"], c["points"]) for c in found] == [
        (90, 20, 60),
        (355, 12, 36),
    ]
    metrics = greenness.clump_metrics(found)
    assert (metrics["CLN"], metrics["mean_CLW"], metrics["sd_CLW"]) == (2, 16, 5.66)
    assert greenness.clumps(np.ones(360, bool), np.ones(360))[0]["width_deg"] == 360
    assert greenness.clumps(np.zeros(360, bool), np.ones(360)) == []


def test_kolecka_takes_the_nearest_point_of_each_cell():
    scene = flight(lambda x, y, rng: (0 * x, GROUND))
    xyz = EYE + [[10, 0.1, 1.1], [20, 0.2, 2.2], [-5, 0.05, 5.05], [-9, 0.09, 9.09], [0, 150, 9]]
    cloud = cloud_of(xyz, [VEGETATION, BUILDING, BUILDING, VEGETATION, VEGETATION])
    view = greenness.kolecka_view(Scene(scene.medium, scene.floor, scene.terrain, cloud), EYE, 100)
    plot = greenness.plot_around(cloud, EYE, 100)
    metrics = greenness.metrics(view, plot, plot.vegetation_points > 0)
    assert (view.classes == VEGETATION).sum() == (view.classes == BUILDING).sum() == 1
    assert (metrics["PSSky"], metrics["PSGround"]) == (50, 50)
    middle = [metrics[key][5] for key in ("DQVeg", "ThQVeg", "PhiQVeg")]
    assert middle == pytest.approx([10.06, 6.3, 89.4], abs=0.6)
    heights_m = xyz[:4, 2]
    assert plot.heights_m == pytest.approx((11.09, heights_m.mean(), heights_m.std(ddof=1)))


def test_roofs_seen_from_the_air_get_walls_and_water_stays_water():
    def street(x, y, rng):
        classes = np.select([x > 5, x < -5], [BUILDING, WATER], GROUND)
        return 12.0 * (x > 5), classes

    scene = flight(street)
    view = greenness.density_view(scene, EYE, 100)
    east, west = sphere().cells(np.array([[1, 0.01, 0.01], [-0.98, 0, -0.2]]))
    assert view.classes[[east, west]].tolist() == [BUILDING, WATER]
    assert view.distance_m[east] == pytest.approx(5, abs=0.6)
    published = greenness.shares(greenness.kolecka_view(scene, EYE, 100))
    assert greenness.shares(view)["PSBuild"] > 1.5 * published["PSBuild"]
    assert eye_problem(scene, EYE + [15, 0, 0]) == INDOORS
    assert eye_problem(scene, EYE + [15, 0, 13]) is None
    assert eye_problem(scene, EYE + [0, 50, 0]) == OFF_THE_MAP


def test_a_canopy_seen_from_the_air_has_its_true_transmittance():
    def canopy(x, y, rng):
        z = 12 - rng.exponential(1 / 0.25, len(x))
        return z * (z > 8), np.where(z > 8, VEGETATION, GROUND)

    view = greenness.density_view(flight(canopy), EYE, 100)
    high = sphere().elevation_deg > 30
    expected = np.exp(-1 / np.sin(np.radians(sphere().elevation_deg[high]))).mean()
    assert (view.classes[high] == greenness.SKY).mean() == pytest.approx(expected, abs=0.04)


def test_a_board_is_upright_and_faces_the_eye_with_its_top_left_first():
    (aims, _), distance_m = boards.board_lines(np.zeros(3), np.array([0, 10, 2.0]), 1.0)
    pixels = aims * distance_m[:, None]
    np.testing.assert_allclose(pixels[[0, -1]], [[-0.495, 10, 2.495], [0.495, 10, 1.505]])


def test_understory_cover_and_its_advice():
    counts = boards.understory_points(np.array([-0.02, 0.3, 1, 2.5]), np.array([5, 1, 4, 90]))
    assert counts.tolist() == [4, 10]
    levels = [boards.cover_level(percent) for percent in (17.9, 18, 34, 34.1)]
    assert levels == ["low", "medium", "medium", "high"]
    assert [boards.advised_voxel_m(level) for level in levels] == [0.1, 0.1, 0.1, 0.05]
