from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from pyproj import Geod, Transformer
from scipy.spatial.transform import Rotation, Slerp

from leafsight.core.beams import Beams
from leafsight.drivers.scans.poses import tracks
from leafsight.drivers.scans.poses.trajectory import Trajectory
from tests.files.made import UTM, ball, close, las, lines, read, refusal, text

WEEK_S, OF_WEEK_S = 2300 * 604_800, 216_000.0
START_S = WEEK_S + OF_WEEK_S - 1e9
TRACK_S, POINT_S = np.arange(0, 100.1, 0.5), np.linspace(30, 70, 300)
VELOCITY = np.array([2.0, 6.0, 0.05])
YAW_DEG = np.degrees(np.arctan2(6, 2))
TURN = Rotation.from_euler("xyz", [3, -4, YAW_DEG], degrees=True)
OWN = ball()


def place(times_s):
    return UTM + times_s[:, None] * VELOCITY


TRACK, ORIGINS = place(TRACK_S), place(POINT_S)
ENDS = ORIGINS + TURN.apply(OWN)
TIMED = np.column_stack([TRACK_S + START_S, TRACK])


def beside(rows, *values):
    return np.column_stack([rows, np.tile(values, (len(rows), 1))])


@pytest.fixture
def drive(tmp_path):
    return las(tmp_path / "drive.laz", ENDS, gps_time=POINT_S + START_S)


def csv(folder, rows, head="time,x,y,z"):
    return text(folder / "t.csv", f"{head}\n{lines(rows, ',')}")


WAYS = {
    "TUM": "# timestamp tx ty tz qx qy qz qw\n" + lines(beside(TIMED, *TURN.as_quat())),
    "TUM without its comment": lines(beside(TIMED, *TURN.as_quat())),
    "percent": ("%time x y z\n" + lines(TIMED)).replace("\n", " \r\n"),
    "an unnamed index": ",time,x,y,z\n"
    + "".join(f"{n},{lines([r], ',')}" for n, r in enumerate(TIMED)),
    "a bare index": "".join(f"{n} {lines([row])}" for n, row in enumerate(TIMED)),
    "time last": lines(np.roll(TIMED, -1, axis=1)),
    "northing first": lines(TIMED[:, [0, 2, 1, 3]]),
    "angles first": lines(beside(TIMED, 1, 2, 3)[:, [0, 4, 5, 6, 1, 2, 3]]),
    "RIEGL": "Time[s],Roll[deg],Pitch[deg],Yaw[deg],Easting[m],Northing[m],Height[m]\n"
    + lines(beside(TIMED, 1, 2, 3)[:, [0, 4, 5, 6, 1, 2, 3]], ","),
    "shuffled, with repeats": "t;x;y;z\n" + lines([*TIMED[::-1], TIMED[7]], ";").replace(".", ","),
}


@pytest.mark.parametrize("way", WAYS)
def test_one_path_in_many_forms(tmp_path, drive, way):
    found = read(drive, trajectory=text(tmp_path / "t.txt", WAYS[way]))
    close(found.beams.origins, ORIGINS)
    close(found.beams.ends, ENDS)
    assert not found.warnings


UNIX_S = START_S + 1e9 + 315_964_800 - 18
BASES = {"adjusted": START_S, "GPS": START_S + 1e9, "week": OF_WEEK_S, "Unix": UNIX_S}


@pytest.mark.parametrize("theirs", BASES)
@pytest.mark.parametrize("ours", BASES)
def test_time_bases(tmp_path, ours, theirs):
    path = las(tmp_path / "a.las", ENDS, gps_time=POINT_S + BASES[ours])
    track = csv(tmp_path, np.column_stack([TRACK_S + BASES[theirs], TRACK]))
    close(read(path, trajectory=track).beams.origins, ORIGINS)


def test_ros_nanoseconds(tmp_path, drive):
    head = "%time," + ",".join(f"field.pose.position.{axis}" for axis in "xyz")
    track = csv(tmp_path, np.column_stack([(TRACK_S + UNIX_S) * 1e9, TRACK]), head)
    close(read(drive, trajectory=track).beams.origins, ORIGINS)


def dated(folder, form, head="time,x,y,z", zone=UTC, separator=","):
    moments = (datetime.fromtimestamp(UNIX_S + time_s, zone).strftime(form) for time_s in TRACK_S)
    rows = (m + separator + lines([xyz], separator) for m, xyz in zip(moments, TRACK, strict=True))
    return text(folder / "t.csv", f"{head}\n{''.join(rows)}")


@pytest.mark.parametrize(
    "way",
    [
        {"form": "%Y-%m-%dT%H:%M:%S.%fZ"},
        {"form": "%Y-%m-%dT%H:%M:%S.%f", "head": "", "separator": " "},
        {"form": "%Y/%m/%d %H:%M:%S.%f UTC", "head": "DateTime,E,N,H"},
        {"form": '"%Y-%m-%d %H:%M:%S,%f"', "head": "UTC;x;y;z", "separator": ";"},
        {"form": "%Y-%m-%d %H:%M:%S.%f%z", "zone": timezone(timedelta(hours=-5.5))},
    ],
)
def test_times_written_as_dates(tmp_path, drive, way):
    found = read(drive, trajectory=dated(tmp_path, **way))
    close(found.beams.origins, ORIGINS)
    assert not found.warnings


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%y %H:%M:%S", "%Y-%m-%d %H:%M"])
def test_a_date_that_leaves_doubt_is_refused(tmp_path, drive, form):
    message = refusal(drive, trajectory=dated(tmp_path, form))
    assert "line 2, column time" in message and "year first and to the second" in message


def test_no_shared_time_is_refused_showing_both_spans(tmp_path, drive):
    message = refusal(drive, trajectory=csv(tmp_path, TIMED + [5000, 0, 0, 0]))
    assert all(f"{START_S + seconds:.2f}" in message for seconds in (30, 70, 5000, 5100))


def test_leap_seconds_that_still_cover_the_points(tmp_path, drive):
    track = csv(tmp_path, TIMED - [18, 0, 0, 0])
    assert "--time-offset 18" in read(drive, trajectory=track).warnings
    mended = read(drive, trajectory=track, time_offset_s=18)
    close(mended.beams.origins, ORIGINS)
    assert not mended.warnings


@pytest.mark.parametrize(
    ("rows", "posed", "said"),
    [
        (TIMED[60:141] + [18, 0, 0, 0], POINT_S >= 48, "--time-offset -18"),
        (TIMED[(TRACK_S <= 40) | (TRACK_S >= 50)], (POINT_S <= 40) | (POINT_S >= 50), "a gap"),
    ],
)
def test_points_without_a_pose_are_skipped_and_counted(tmp_path, cli, drive, rows, posed, said):
    track = csv(tmp_path, rows)
    assert (np.isfinite(read(drive, trajectory=track).beams.origins[:, 0]) == posed).all()
    outcome = cli("ingest", tmp_path / "site", drive, "--trajectory", track, "--json")
    [scan] = outcome.json["scans"]
    assert (scan["points"], scan["rejected"]) == (posed.sum(), (~posed).sum())
    assert f"{(~posed).sum()} points have no pose" in outcome.err and said in outcome.err


def test_the_options_for_a_trajectory(tmp_path, cli, drive):
    track = text(tmp_path / "t.txt", lines((TIMED - [999, 0, 0, 0])[:, [3, 0, 1, 2]]))
    options = "--trajectory", track, "--trajectory-columns", "z,time,x,y", "--time-offset", 999
    [scan] = cli("ingest", tmp_path / "site", drive, *options, "--json").json["scans"]
    close(scan["origin"], ORIGINS[0])
    assert cli("ingest", tmp_path / "site", drive, "--time-offset", 1).status == 2


@pytest.mark.parametrize(
    ("head", "attitude"),
    [
        ("qx,qy,qz,qw", TURN.as_quat()),
        ("q0,q1,q2,q3", np.roll(TURN.as_quat(), 1)),
        ("roll,pitch,yaw", [3, -4, YAW_DEG]),
        ("roll,pitch,heading", [3, 4, 90 - YAW_DEG]),
        ("roll,pitch,yaw", [3, 4, 90 - YAW_DEG]),
        ("roll [rad],pitch [rad],yaw [rad]", np.radians([3, -4, YAW_DEG])),
    ],
)
def test_points_in_the_scanners_frame_are_placed(tmp_path, head, attitude):
    path = las(tmp_path / "a.las", OWN, gps_time=POINT_S + START_S)
    beams = read(
        path, trajectory=csv(tmp_path, beside(TIMED, *attitude), f"time,x,y,z,{head}")
    ).beams
    close(beams.ends, ENDS)
    close(beams.origins, ORIGINS)


@pytest.mark.parametrize("stored", [OWN, ENDS - ORIGINS[0]])
def test_the_frame_is_found_on_a_path_that_starts_at_zero(tmp_path, stored):
    track = text(tmp_path / "a.tum", lines(beside(TIMED - [0, *ORIGINS[0]], *TURN.as_quat())))
    path = las(tmp_path / "a.las", stored, gps_time=POINT_S + START_S)
    close(read(path, trajectory=track).beams.ends, ENDS - ORIGINS[0])


def test_sbet_with_wander_and_grid_north(tmp_path):
    to_degrees = Transformer.from_crs(32632, 4326, always_xy=True)
    east = np.array([200_000, 0, 0])  # where the grid's north is two degrees off
    longitudes, latitudes = to_degrees.transform(*(TRACK + east).T[:2])
    course_deg = Geod(ellps="WGS84").inv(longitudes[0], latitudes[0], longitudes[9], latitudes[9])[
        0
    ]
    rows = np.zeros((len(TRACK), 17))
    rows[:, :4] = np.column_stack(
        [TRACK_S + OF_WEEK_S, *np.radians([latitudes, longitudes]), TRACK[:, 2]]
    )
    rows[:, 7:11] = np.radians([3, 4, course_deg + 25, 25])
    rows.tofile(sbet := tmp_path / "sbet_1.out")
    path = las(tmp_path / "a.las", OWN, gps_time=POINT_S + START_S)
    found = read(path, trajectory=sbet)
    close(found.beams.ends, ENDS + east, 0.005)
    assert found.sources[0].crs == "EPSG:32632"
    sbet.write_bytes(sbet.read_bytes()[:-8])
    assert "cut short" in refusal(path, trajectory=sbet)


def test_faults_are_named(tmp_path, drive, monkeypatch):
    assert "no times" in refusal(
        las(tmp_path / "b.las", ENDS, point_format=0), trajectory=csv(tmp_path, TIMED)
    )
    assert "km from its points" in refusal(drive, trajectory=csv(tmp_path, TIMED + [0, 9e4, 0, 0]))
    assert "no attitude" in refusal(drive, trajectory=csv(tmp_path, TIMED), frame="scanner")
    assert "fewer than two" in refusal(drive, trajectory=csv(tmp_path, TIMED[:1]))
    assert "--trajectory-columns" in refusal(drive, trajectory=csv(tmp_path, TIMED, "when,x,y,z"))
    monkeypatch.setattr(tracks, "MAX_POSES", 100)
    assert "limit of 100 poses" in refusal(drive, trajectory=csv(tmp_path, TIMED))


def test_rotations_between_poses_follow_slerp():
    turns = Rotation.from_euler("xyz", [[0, 0, 178], [2, 1, -177]], degrees=True)
    track = Trajectory(np.array([0.0, 1.0]), np.zeros((2, 3)), turns.as_quat() * [[1], [-1]])
    times_s = np.linspace(0, 1, 300)
    placed = track.place(Beams(OWN, np.array([0, 0, 1.0]), time_s=times_s))
    close(placed.ends, Slerp([0, 1], turns)(times_s).apply(OWN))
    close(placed.origins, Slerp([0, 1], turns)(times_s).apply([0, 0, 1]))
