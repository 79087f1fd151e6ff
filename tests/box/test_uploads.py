import http.client

import pytest

from tests.box.rooms import names_in, origin, position_table, room, status
from tests.box.serving import until


def test_an_upload_is_mapped_and_sending_it_again_changes_nothing(box, site, tmp_path):
    route, content = f"/api/sites/{site.name}/inbox/", room(tmp_path, 20).read_bytes()
    assert box.http.put(route + "positions.csv", content=position_table(20)).json()["job"] is None
    for duplicate in (False, True):
        assert box.http.put(route + "room20.laz", content=content).json()["bytes"] == len(content)
        assert box.job("room20.laz", "done")["scans"][0]["duplicate"] is duplicate
    assert status(site)["scans"] == 1


def test_another_scan_of_the_same_name_never_replaces_one_that_waits(box, site, tmp_path):
    route, first = f"/api/sites/{site.name}/inbox/a%20b%3Bc.laz", room(tmp_path, 21).read_bytes()
    box.http.put(route, content=first)
    box.job("a b;c.laz", "needs_position")
    assert box.http.put(route, content=room(tmp_path, 22).read_bytes()).status_code == 409
    box.http.put(route, content=first, params={"origin": ",".join(map(str, origin(21)))})
    assert box.job("a b;c.laz", "done")["scans"][0]["origin"] == list(origin(21))


def test_an_upload_that_is_cut_short_itself_fails_at_once(box, site, tmp_path):
    half = room(tmp_path, 23, ending="las").read_bytes()[:9000]
    box.http.put(f"/api/sites/{site.name}/inbox/half.las?points_only=true", content=half)
    assert "cut short" in box.job("half.las", "failed")["reason"]


def begin(box, site, size):
    link = http.client.HTTPConnection("127.0.0.1", box.port, timeout=120)
    link.putrequest("PUT", f"/api/sites/{site.name}/inbox/big.laz")
    link.putheader("content-length", size)
    link.endheaders()
    return link


def test_too_large_is_refused_before_any_of_it_is_sent(box, site):
    assert begin(box, site, 1_000_001).getresponse().status == 413
    endless = (bytes(100_000) for _ in range(20))
    assert box.http.put(f"/api/sites/{site.name}/inbox/big.laz", content=endless).status_code == 413
    assert not names_in(site / "inbox")


def test_an_upload_that_breaks_off_leaves_nothing(box, site):
    (link := begin(box, site, 900_000)).send(bytes(400_000))
    until(lambda: names_in(site / "inbox"))
    link.close()
    until(lambda: not names_in(site / "inbox"))


@pytest.mark.parametrize(
    "name",
    ["..%2Fa.laz", "..%5Ca.laz", ".a.laz", "a%00.laz", "a%0A.laz", "a" * 300 + ".laz", "a.sh"],
)
def test_names_stay_in_the_inbox(box, site, name):
    assert box.http.put(f"/api/sites/{site.name}/inbox/{name}", content=b"x").is_client_error
    assert not names_in(site / "inbox") and not (site / "a.laz").exists()
