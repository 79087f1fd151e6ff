import time

import numpy as np

from leafsight.device.site.site import Site
from tests.box.rooms import add, names_in, origin, points, position_table, room, status
from tests.box.serving import until
from tests.clouds import write_las


def test_half_a_laz_is_ingested_once_when_whole(box, site, tmp_path):
    (site / "inbox/positions.csv").write_text(position_table(1))
    whole, path = room(tmp_path, 1, 2).read_bytes(), site / "inbox/room1.laz"
    path.write_bytes(whole[: len(whole) // 2])
    assert "cut short" in box.job("room1.laz", "arriving")["reason"]
    assert status(site)["scans"] == 0
    with path.open("ab") as file:
        file.write(whole[len(whole) // 2 :])
    [scan] = box.job("room1.laz", "done")["scans"]
    assert (scan["points"], scan["duplicate"]) == (len(points(1, 2)), False)
    assert not path.exists() and status(site)["scans"] == 1


def test_text_that_is_still_open_for_writing_waits(box, site):
    (site / "inbox/positions.csv").write_text(position_table(2, 3))
    with (site / "inbox/room2.xyz").open("w") as file:
        np.savetxt(file, points(2)[:500], fmt="%.3f")
        file.flush()
        np.savetxt(site / "inbox/room3.xyz", points(3), fmt="%.3f")
        box.job("room3.xyz", "done")
        np.savetxt(file, points(2)[500:], fmt="%.3f")
    assert box.job("room2.xyz", "done")["scans"][0]["points"] == len(points(2))


def test_a_scan_waits_for_its_position_table(box, site):
    room(site / "inbox", 4)
    assert "where the scanner stood" in box.job("room4.laz", "needs_position")["reason"]
    (site / "inbox/positions.csv").write_text("file,x,y,z\nroom4,1,two,3\n")
    until(lambda: "positions.csv" in box.job("room4.laz", "needs_position")["reason"].split(":")[0])
    with (site / "inbox/log.txt").open("w"), (site / "inbox/positions.csv").open("w") as table:
        print(position_table(4)[:-3], end="", file=table, flush=True)
        time.sleep(1)
        print(position_table(4)[-3:], end="", file=table)
        table.close()
        assert box.job("room4.laz", "done")["scans"][0]["origin"] == list(origin(4))


def test_the_page_gives_a_position_and_a_heading(box, site):
    own = points(5) - origin(5)
    write_las(site / "inbox/own.laz", np.vstack([own, [[6, 0, 0]]]))
    job = box.job("own.laz", "needs_position")
    route = f"/api/jobs/{job['id']}/position"
    assert box.http.post(route, json={}).status_code == 422
    assert "no steady fix" in box.http.post(route, json={"gnss": True}).text
    assert box.http.post(route, json={"origin": origin(5), "heading_deg": 0}).status_code == 200
    box.job("own.laz", "done")
    with Site.open(site) as opened:
        assert abs(opened.map.bounds().high[1] - origin(5)[1] - 6) < 0.3, "x points north"
    assert box.http.post(route, json={"align": True}).status_code == 409


def test_alignment_is_tried_before_the_crew_is_asked(box, site):
    add(site, 6)
    room(site / "inbox", 7)
    until(lambda: "could not be aligned" in box.job("room7.laz", "needs_position")["reason"])
    job = box.job("room7.laz", "needs_position")
    assert box.http.delete(f"/api/jobs/{job['id']}").status_code == 204
    assert (site / "inbox/failed/room7.laz").exists() and status(site)["scans"] == 1


def test_a_bad_file_is_set_aside_with_its_reason_and_can_be_retried(box, site):
    (site / "inbox/raw.rxp").write_bytes(b"raw")
    assert "maker's own format" in box.job("raw.rxp", "failed")["reason"]
    (site / "inbox/positions.csv").write_text("file,x,y,z\nroom8,1,2,3\n")
    room(site / "inbox", 8)
    job = box.job("room8.laz", "failed")
    until((site / "inbox/failed/room8.laz").exists)
    assert "km from its points" in (site / "inbox/failed/room8.laz.reason").read_text()
    assert any("km from its points" in event["message"] for event in box.get("log")["events"])
    (site / "inbox/positions.csv").write_text(position_table(8))
    assert box.http.post(f"/api/jobs/{job['id']}/retry").status_code == 200
    box.job("room8.laz", "done")
    assert names_in(site / "inbox/failed") == ["raw.rxp", "raw.rxp.reason"]


def test_the_page_says_how_to_read_a_file(box, site):
    (site / "inbox/positions.csv").write_text(position_table(13))
    np.savetxt(site / "inbox/room13.xyz", points(13)[:, [1, 0, 2]], fmt="%.3f")
    route = f"/api/jobs/{box.job('room13.xyz', 'failed')['id']}/retry"
    assert box.http.post(route, json={"units": True}).status_code == 422
    box.http.post(route, json={"columns": "y,x,z"})
    assert box.job("room13.xyz", "done")["scans"][0]["points"] == len(points(13))


def test_an_inbox_alone_becomes_a_site_and_links_are_not_followed(box, tmp_path):
    (inbox := box.data / "bare/inbox").mkdir(parents=True)
    (inbox / "link.laz").symlink_to(room(tmp_path, 10))
    room(inbox, 9)
    box.job("room9.laz", "needs_position")
    assert box.get("sites/bare/status")["scans"] == 0
    assert "link.laz" not in [job["name"] for job in box.get("jobs")["jobs"]]
    (inbox / "room9.laz").unlink()
    until(lambda: "room9.laz" not in [job["name"] for job in box.get("jobs")["jobs"]])


def test_a_card_is_taken_once_and_left_as_it_was(box, site):
    card = box.data.parent / "media/CARD"
    for folder, number in ((f"{site.name}/day1", 11), ("loose", 12)):
        (card / folder).mkdir(parents=True)
        room(card / folder, number)
    (card / "positions.csv").write_text(position_table(11, 12))
    before = sorted(card.rglob("*"))
    until(lambda: status(site)["names"] == ["room11.laz"])
    [offered] = until(lambda: [m for m in box.get("box")["media"] if m["scans"] == 1])
    assert box.http.post(f"/api/media/{offered['id']}/import", json={"site": site.name}).is_success
    until(lambda: status(site)["scans"] == 2 and not box.get("box")["media"])
    assert sorted(card.rglob("*")) == before
