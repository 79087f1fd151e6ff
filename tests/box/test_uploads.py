import http.client
import os
import time

import pytest

from leafsight.device.daemon.intake.uploads import KEPT_S, delete_drafts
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


def begin(box, site, size, query=""):
    link = http.client.HTTPConnection("127.0.0.1", box.port, timeout=120)
    link.putrequest("PUT", f"/api/sites/{site.name}/inbox/big.laz{query}")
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


KEY = "0123456789abcdef"


def cut_off(box, site, content):
    (link := begin(box, site, len(content), f"?key={KEY}")).send(content[:5000])
    until(lambda: box.get(f"sites/{site.name}/uploads/{KEY}")["bytes"] == 5000)
    return link


@pytest.mark.parametrize("noticed", [True, False])
@pytest.mark.parametrize("offset", [5000, 1234])
def test_an_upload_with_a_key_goes_on_after_a_cut(box, site, tmp_path, noticed, offset):
    content = room(tmp_path, 24).read_bytes()
    link = cut_off(box, site, content)
    if noticed:
        link.close()
    route, rest = f"/api/sites/{site.name}/inbox/big.laz", {"key": KEY, "offset": offset}
    answer = box.http.put(route, content=content[offset:], params=rest)
    link.close()
    assert answer.json()["bytes"] == len(content)
    assert names_in(site / "inbox") == ["big.laz"]
    assert (site / "inbox" / "big.laz").read_bytes() == content
    box.http.delete(f"/api/jobs/{box.job('big.laz', 'needs_position')['id']}")


def test_an_upload_never_goes_on_past_what_the_box_has(box, site):
    cut_off(box, site, bytes(9000)).close()

    def go_on(**params):
        return box.http.put(f"/api/sites/{site.name}/inbox/big.laz", content=b"x", params=params)

    assert go_on(key=KEY, offset=5001).status_code == go_on(offset=5000).status_code == 409
    assert go_on(key="../" + KEY).status_code == 422
    box.http.delete(f"/api/sites/{site.name}/uploads/{KEY}")
    assert go_on(key=KEY, offset=5000).status_code == 409
    assert not names_in(site / "inbox")


def test_an_upload_that_nobody_comes_back_for_is_thrown_away(box, site):
    cut_off(box, site, bytes(9000)).close()
    delete_drafts(site.parent, KEPT_S)
    [draft] = (site / "inbox").iterdir()
    os.utime(draft, (0, time.time() - KEPT_S - 1))
    delete_drafts(site.parent, KEPT_S)
    assert not draft.exists()


@pytest.mark.parametrize(
    "name",
    ["..%2Fa.laz", "..%5Ca.laz", ".a.laz", "a%00.laz", "a%0A.laz", "a" * 300 + ".laz", "a.sh"],
)
def test_names_stay_in_the_inbox(box, site, name):
    assert box.http.put(f"/api/sites/{site.name}/inbox/{name}", content=b"x").is_client_error
    assert not names_in(site / "inbox") and not (site / "a.laz").exists()
