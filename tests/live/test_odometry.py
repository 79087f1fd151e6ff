import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from leafsight.core.beams import Beams, usable
from leafsight.core.motion import surfaces
from leafsight.core.motion.odometry import Odometry
from leafsight.core.motion.placing import place
from leafsight.core.motion.rig import Rig
from leafsight.core.motion.skew import Pose, Skewed, turn_matrix, turn_vector
from leafsight.core.motion.tie import FIRST_DOUBT, Sighting, Tie, first_guess, paired
from leafsight.device.site.site import Site
from leafsight.drivers.scanners import velodyne
from leafsight.drivers.scans.poses.trajectory import Trajectory
from leafsight.drivers.simulated.drive import START_S, Drive
from tests.live.packets import lidar_only, read, write


def errors_m(drive, beams):
    beams = usable(beams)[::500]
    return np.linalg.norm(beams.origins - drive.poses(beams.time_s)[0], axis=1)


def scrambled(datagrams, first_s, last_s):
    """As if a branch had swept over the scanner."""
    rng = np.random.default_rng(0)
    for each in datagrams:
        if each.port == velodyne.LIDAR_PORT and first_s < each.time_s - START_S < last_s:
            packet = np.frombuffer(each.payload, velodyne.PACKET).copy()
            packet["blocks"]["shots"]["range"] = rng.integers(1000, 10_000, (12, 32))
            each = each._replace(payload=packet.tobytes())
        yield each


def test_a_drive_holds_through_an_outage_and_its_bad_fixes(tmp_path, drive, datagrams):
    beams, _, said = read(write(tmp_path / "a.pcap", datagrams), odometry=True)
    assert "lost" not in said and len(usable(beams)) == len(beams)
    assert errors_m(drive, beams).max() < 0.12
    returns = beams.returns()[::50]
    above_m = returns.ends[:, 2] - drive.wood.ground_z(returns.ends)
    assert np.quantile(above_m, 0.01) > -0.08


def test_de_skewing_keeps_stems_in_place(tmp_path, drive, datagrams):
    ends = read(write(tmp_path / "a.pcap", datagrams[:1200]), odometry=True)[0].returns().ends
    found = 0
    for tree in drive.wood.trees:
        apart_m = np.hypot(ends[:, 0] - tree.x, ends[:, 1] - tree.y)
        on_stem = (apart_m < 0.8) & (abs(ends[:, 2] - tree.z - 1.6) < 0.5)
        if on_stem.sum() > 100:
            found += np.quantile(abs(apart_m[on_stem] - tree.dbh_m / 2), 0.8) < 0.06
    assert found >= 8


def test_lost_tracking_is_said_and_left_out_until_gnss_finds_it(tmp_path, drive, datagrams):
    beams, _, said = read(write(tmp_path / "a.pcap", scrambled(datagrams, 1.2, 3.2)), odometry=True)
    assert "tracking was lost for 2." in said
    kept_s = usable(beams).time_s - START_S
    assert not ((kept_s > 1.25) & (kept_s < 3.15)).any()
    assert (kept_s > 4.5).any() and errors_m(drive, beams).max() < 0.3


def test_a_moment_of_lost_tracking_is_bridged_without_gnss(tmp_path, drive, datagrams):
    sent = scrambled(lidar_only(datagrams)[:1500], 0.8, 1.1)
    beams, _, said = read(write(tmp_path / "a.pcap", sent), odometry=True)
    kept = usable(beams)
    assert "frame of its own" in said and "tracking was lost for 0." in said
    assert not (abs(kept.time_s - START_S - 0.95) < 0.1).any()
    ends = drive.poses(kept.time_s[[0, -1]])[0]
    moved_m = np.linalg.norm(kept.origins[-1] - kept.origins[0])
    assert moved_m == pytest.approx(np.linalg.norm(ends[1] - ends[0]), abs=0.15)


def test_ingest_with_odometry_and_a_tilted_scanner(cli, tmp_path):
    drive = Drive(12, 10, rig=Rig((0, 20, 90), (-1, 0, -0.3)))
    path, site = drive.write(tmp_path / "a.pcap"), tmp_path / "site"
    cli("new", site, "--voxel", 0.5, "--max-range", 15)
    options = "--odometry", "--mounting", "0,20,90", "--lever-arm", "-1,0,-0.3", "--json"
    [scan] = cli("ingest", site, path, *options).json["scans"]
    position, attitude = drive.poses(np.array([START_S]))
    assert scan["origin"] == pytest.approx((position + attitude.apply([-1, 0, -0.3]))[0], abs=0.15)
    with Site.open(site) as opened:
        assert opened.settings.crs == "EPSG:32632"
    digest = cli("status", site, "--json").json["digest"]
    assert cli("rebuild", site).status == 0
    assert cli("status", site, "--json").json["digest"] == digest


def test_ingest_of_a_capture_with_a_trajectory(cli, tmp_path, drive, datagrams):
    times_s = START_S + np.arange(-0.1, 0.5, 0.02)
    positions, attitudes = drive.poses(times_s)
    np.savetxt(
        tmp_path / "a.tum", np.column_stack([times_s, positions, attitudes.as_quat()]), "%.6f"
    )
    path, site = write(tmp_path / "a.pcap", datagrams[:200]), tmp_path / "site"
    cli("new", site, "--voxel", 0.5, "--max-range", 15)
    assert cli("ingest", site, path, "--trajectory", tmp_path / "a.tum").status == 0
    with Site.open(site) as opened:
        [beams] = opened.beams(opened.scans()[0])
    ends = beams.returns().ends
    assert np.quantile(ends[:, 2] - drive.wood.ground_z(ends), 0.02) == pytest.approx(0, abs=0.03)


def test_a_bare_field_is_lost_tracking_not_standing_still():
    turns, falls = np.meshgrid(np.arange(0, 6.28, 0.005), np.radians(np.arange(-15, -2, 2)))
    aims = np.stack([np.cos(turns), np.sin(turns), np.tan(falls)], -1).reshape(-1, 3)
    reach = -2 / aims[:, 2] + np.random.default_rng(0).normal(0, 0.1, (2, len(aims)))
    first, second = (Skewed(n / 10, aims * reach[n, :, None], 0 * reach[n]) for n in (0, 1))
    assert Odometry(first).follow(second) is None


def test_plain_gnss_takes_out_the_drift_of_a_long_drive():
    rng, times_s = np.random.default_rng(0), np.arange(0, 300, 0.5)
    drifting = [Pose(0, np.eye(4))]
    for time_s in times_s[1:]:
        drifting.append(drifting[-1].coasted(np.array([0, 1e-4, 2e-4, 5.02, 0, 0]), time_s))
    truth = np.outer(5 * times_s, [0.6, 0.8, 0]) + [5e5, 5e6, 0]
    fixes = [
        Sighting(t, xyz + rng.normal(0, 1, 3), 1.5) for t, xyz in zip(times_s, truth, strict=True)
    ]
    fixes[200:204] = [fix._replace(xyz=fix.xyz + 80) for fix in fixes[200:204]]
    pairs = paired(drifting, fixes)
    placed = Tie(drifting[0], first_guess(pairs)[0], FIRST_DOUBT, True).follow(drifting, pairs)
    assert np.linalg.norm([pose.position for pose in placed] - truth, axis=1).max() < 1.5


def test_placing_matches_the_plain_trajectory():
    rng = np.random.default_rng(0)
    times_s, turns = np.array([0, 0.1, 0.3, 3, 3.1]), Rotation.random(5, rng).as_quat()
    track = Trajectory(times_s, rng.normal(size=(5, 3)), turns, 1.0)
    beams = Beams(rng.normal(size=(500, 3)), np.ones(3), time_s=rng.uniform(-0.2, 3.3, 500))
    found = place(beams, np.column_stack([times_s, track.positions, turns]), 1.0)
    np.testing.assert_allclose(found.ends, track.place(beams).ends)
    np.testing.assert_allclose(found.origins, track.place(beams).origins)


def test_turns_match_scipys():
    for turn in np.random.default_rng(0).normal(0, 0.6, (20, 3)):
        assert turn_matrix(turn) == pytest.approx(Rotation.from_rotvec(turn).as_matrix())
        assert turn_vector(turn_matrix(turn)) == pytest.approx(turn)


def test_the_normal_equations_match_plain_algebra():
    rng, centre = np.random.default_rng(0), np.array([3.0, -2, 1])
    cell = rng.uniform([0.05, 0.05, 0.2], [0.45, 0.45, 0.25], (80, 3))
    points, known = rng.uniform(0.1, 0.4, (30, 3)), surfaces.Surfaces()
    known.add(np.vstack([cell, cell + 100]))
    known.keep_near(np.zeros(3), 50)
    assert known.match(points + 100, centre, 4.0, False).met == 0
    inverse = np.linalg.inv(np.cov(cell.T) + surfaces.NOISE_M2 * np.eye(3))
    weight, hessian, gradient = inverse @ inverse / inverse.trace(), 0, 0
    for point, offset in zip(points, points - cell.mean(axis=0), strict=True):
        moves = np.hstack([np.cross(np.eye(3), point - centre).T, np.eye(3)])
        trusted = weight / (1 + offset @ weight @ offset / 4)
        hessian, gradient = (
            hessian + moves.T @ trusted @ moves,
            gradient + moves.T @ trusted @ offset,
        )
    found = known.match(points, centre, 4.0, False)
    assert found.hessian == pytest.approx(hessian) and found.gradient == pytest.approx(gradient)


def test_a_real_car_at_speed(shared):
    _, layout, _ = read(shared / "data/velodyne/hdl32_example.pcap", odometry=True)
    poses = np.array(layout["poses"])
    speed_m_s = np.linalg.norm(poses[-1, 1:4] - poses[0, 1:4]) / np.ptp(poses[:, 0])
    assert speed_m_s == pytest.approx(29.5 * 1852 / 3600, rel=0.05)
