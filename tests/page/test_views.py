"""What the page shows of a scanned site."""

import math
import re

import pytest

from tests.box.serving import until
from tests.page.crew import LAPTOP, SMALL_PHONE, TABS, hide_gaps, open_tab, press, settle, tap_map

expect = pytest.importorskip("playwright.sync_api").expect

MISFITS = """() => {
    const controls = document.querySelectorAll("button, a, input, select, summary, tbody tr");
    const small = [...controls].filter((node) => {
        const { width, height } = node.getBoundingClientRect();
        return node.checkVisibility() && Math.min(width, height) < 47;
    });
    const wide = [...document.querySelectorAll("html, #site, #side, #header, .legend")]
        .filter((node) => node.scrollWidth > node.clientWidth + 1);
    return [...small, ...wide].map((node) => node.outerHTML.slice(0, 120));
}"""
PICTURE = "() => document.querySelector('#cloud canvas').toDataURL()"


def test_the_verdict_comes_first_and_is_on_the_map(visit, server):
    page, verdict = visit(), server.get("sites/wood/verdict")
    assert verdict["state"] == "go"
    expect(page.locator("#verdict h1")).to_have_text(verdict["headline"])
    settle(page)
    station, spot = (page.locator(f"#plan .{kind}").bounding_box() for kind in ("station", "next"))
    east, north = (
        (spot[edge] + spot[size] / 2 - station[edge] - station[size] / 2) * sign
        for edge, size, sign in (("x", "width", 1), ("y", "height", -1))
    )
    scale = page.locator(".scale")
    metres_a_pixel = float(scale.inner_text().split()[0]) / scale.bounding_box()["width"]
    bearing = math.radians(verdict["next"]["bearing_deg"])
    wanted_m = [verdict["next"]["distance_m"] * part(bearing) for part in (math.sin, math.cos)]
    assert [east * metres_a_pixel, north * metres_a_pixel] == pytest.approx(wanted_m, abs=0.3)


def test_the_map_tab_tapped_twice_leaves_the_verdict_in_sight(visit):
    page = visit(device=SMALL_PHONE)
    settle(page)
    open_tab(page, "Map")
    settle(page)
    expect(page.locator("#verdict h1")).to_be_in_viewport(ratio=1)


def test_no_button_covers_the_next_station(visit):
    page = visit(device=SMALL_PHONE)
    settle(page)
    on_top = """(spot) => {
        const { left, right, top, bottom } = spot.getBoundingClientRect();
        const rim = [[left + 2, (top + bottom) / 2], [right - 2, (top + bottom) / 2]];
        return rim.every(([x, y]) => spot.parentNode.contains(document.elementFromPoint(x, y)));
    }"""
    assert page.locator("#plan .next").evaluate(on_top)


@pytest.mark.parametrize("device", [SMALL_PHONE, LAPTOP], ids=["phone", "laptop"])
def test_every_tab_fits_the_screen_and_a_glove(visit, device):
    page = visit(device=device)
    for name in TABS:
        open_tab(page, name)
        settle(page)
        assert page.evaluate(MISFITS) == [], name


def test_the_slider_and_the_menu_change_the_layer(visit, server):
    page = visit()
    settle(page)
    picture = page.locator(".leaflet-image-layer").first
    page.get_by_label("Highest height").first.fill("2")
    low = server.get("sites/wood/layers/gaps", height="0,2")["image"]
    assert low != server.get("sites/wood/layers/gaps")["image"]
    expect(picture).to_have_attribute("src", low)
    unmapped_pct = server.get("sites/wood/coverage", height="0,2")["unmapped_pct"]
    shown = page.get_by_text("% unmapped").first
    expect(shown).to_be_visible()
    assert float(shown.inner_text().split("%")[0]) == pytest.approx(unmapped_pct, abs=0.051)
    page.get_by_label("Map layer").select_option("gsr")
    expect(picture).to_have_attribute("src", server.get("sites/wood/layers/gsr")["image"])
    expect(page.locator("#stage > .bottom .legend")).to_contain_text("Green view")


def test_a_tap_shows_the_view_or_says_why_not(visit, server, stations):
    page, (x, y, _) = visit(), stations[0][1]
    hide_gaps(page)
    tap_map(page, x, y)
    expect(page.get_by_alt_text("The whole view")).to_be_visible()
    shown_pct = float(re.search(r"GSR\s+(\d+)%", page.locator("#card").inner_text())[1])
    assert shown_pct == pytest.approx(server.get("sites/wood/look", x=x, y=y)["gsr_pct"], abs=3)
    for _ in range(5):
        press(page, "Zoom out")
    tap_map(page, x + 70, y)
    expect(page.locator("#card [role=alert]")).to_contain_text("Choose another place")


def test_a_section_follows_its_ends(visit, wood):
    page = visit(device=LAPTOP)
    settle(page)
    press(page, "Cut a section")
    picture = page.locator(".side-view image")
    first = picture.get_attribute("href")
    tap_map(page, wood.centre[0] + 5, wood.centre[1] + 5)
    expect(picture).not_to_have_attribute("href", first)


def test_the_3d_view_turns(visit):
    page = visit("?site=wood#3d")
    settle(page)
    first = until(lambda: len(drawn := page.evaluate(PICTURE)) > 20_000 and drawn, "the points")
    page.locator("#cloud canvas").press("ArrowRight")
    page.evaluate("() => new Promise((done) => requestAnimationFrame(done))")
    turned = page.evaluate(PICTURE)
    assert turned != first and len(turned) > 20_000


def test_trees_sort_and_open_their_cards(visit, server):
    page = visit("?site=wood#trees")
    trees = [tree for tree in server.get("sites/wood/trees")["trees"] if tree["in_area"]]
    assert len(trees) > 2
    ids = page.locator("tbody td:first-child")
    for sign in (-1, 1):
        press(page, "Crown")
        order = sorted(trees, key=lambda tree: sign * tree["crown_area_m2"])
        expect(ids).to_have_text([str(tree["id"]) for tree in order])
    settle(page)
    tap_map(page, order[0]["x"], order[0]["y"])
    expect(page.locator("#card h2")).to_have_text(f"Tree {order[0]['id']}")
    expect(page.locator("#card .side-view")).to_have_count(2)


def test_downloads_are_saved(visit):
    page = visit("?site=wood#site")
    page.get_by_text("Tables").click()
    for title, start in (("Report", b"<!doctype html>"), (re.compile(r"Trees.*csv"), b"id,")):
        with page.expect_download() as download:
            press(page, title)
        assert download.value.suggested_filename.startswith("wood-")
        assert start in download.value.path().read_bytes()[:20]


def test_a_run_starts_and_stops_and_shows_what_to_drive_again(visit, server):
    server.http.post("/api/sites", json={"name": "road"})
    page = visit("?site=road#drive")
    press(page, "Start a run")
    expect(page.get_by_text("Recording")).to_be_visible()
    run = server.get("sites/road/run")
    assert run["state"] == "recording"

    track = [{"x": x, "y": 0, "fix": "rtk" if x < 20 else "none"} for x in range(40)]
    redo = {"text": "<b>Packets</b> lost", "from_m": 5, "to_m": 15, "path": [[5, 0], [15, 0]]}
    along = [{"x": x, "y": 0, "distance_m": x, "mapped_pct": 90, "gsr_pct": 41} for x in (0, 30)]
    driven = {"track": track, "redo": [redo], "along": along, "backlog_s": 7, "lost_packets": 123}
    page.route("**/run", lambda route: route.fulfill(json=run | driven))
    expect(page.get_by_text("<b>Packets</b> lost")).to_be_visible()
    expect(page.locator("#plan .green-view")).to_have_text(["41", "41"])
    expect(page.locator("#plan path[stroke-dasharray]")).to_have_count(1)
    expect(page.locator("#panels .figures:visible")).to_contain_text(re.compile(r"7\ss.*123"))
    page.unroute_all()

    press(page, "Stop the run")
    press(page.locator("dialog"), "Stop")
    expect(page.get_by_role("button", name="Start a run")).to_be_visible()
    assert server.get("sites/road/run")["state"] != "recording"
