"""A day's work from the phone alone, and what goes wrong in it."""

import re
import shutil
from contextlib import closing

import pytest

from tests.box.serving import Served
from tests.page.crew import hide_gaps, open_tab, press, tap_map
from tests.sync.link import Link

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = '<img src=x onerror="document.title=1"> & <b>bold</b>'


def upload(page, *files):
    with page.expect_file_chooser() as chooser:
        press(page, "Upload scans")
    chooser.value.set_files(files)


def test_from_a_new_site_to_a_green_verdict(visit, server, stations):
    page = visit("?site=none")
    expect(page.get_by_role("alert")).to_contain_text('no site named "none"')
    press(page, "New site")
    page.get_by_label("Name").fill("../up")
    page.get_by_text("Plot and map settings").click()
    page.get_by_label("Voxel").fill("0,25")
    page.get_by_label("Maximum range").fill("18")
    press(page, "Make the site")
    expect(page.locator("dialog [role=alert]")).to_be_visible()
    page.get_by_label("Name").fill("Plot 7")
    press(page, "Make the site")
    expect(page.locator("#verdict h1")).to_have_text("No scans yet")

    path, place = stations[0]
    upload(page, path)
    expect(page.locator("#verdict")).to_contain_text("A scan needs its position")
    press(page, "Give position")
    press(page, "Enter its position")
    for axis, value in zip("xyz", ("368,000", *place[1:]), strict=True):
        page.get_by_label(axis, exact=True).fill(str(value))
    press(page, "Add the scan")
    expect(page.locator("#card [role=alert]")).to_contain_text("not a plain number")
    page.get_by_label("x", exact=True).fill(str(place[0]))
    press(page, "Add the scan")
    expect(page.get_by_label("Remove s1.laz")).to_be_visible()
    assert server.get("sites/Plot 7/scans")["scans"][0]["origin"] == pytest.approx(place, abs=1e-3)

    open_tab(page, "Site")
    expect(page.get_by_text("On this box only: 1 of 1 scan")).to_be_visible()
    expect(page.get_by_role("button", name="Free ")).to_have_count(0)
    press(page, "Change plot or target")
    press(page, "Centre on station 1")
    page.get_by_label("Plot radius").fill("5")
    page.get_by_label("Target (").fill("40")
    press(page, "Save")
    expect(page.locator("#verdict.done h1")).to_have_text("Done: you can leave")
    settings = server.get("sites/Plot 7/status")["settings"]
    assert settings["plot"] == pytest.approx([*place[:2], 5], abs=0.01)
    assert settings["voxel_m"] == 0.25

    open_tab(page, "Scans")
    upload(page, stations[1][0])
    expect(page.locator("#verdict")).to_contain_text("A scan needs its position")
    expect(page.locator("#verdict.done")).to_have_count(0)
    press(page, "Set aside")
    expect(page.locator("#verdict.done")).to_be_visible()

    press(page, "Remove s1.laz")
    press(page.locator("dialog"), "Remove")
    expect(page.locator("#verdict h1")).to_have_text("No scans yet")
    expect(page.locator(".leaflet-image-layer")).to_have_count(0)


def test_a_note_and_a_file_name_stay_text(visit, server, scanned, stations):
    shutil.copytree(scanned, server.data / ".copy").rename(server.data / "noted")
    page, (x, y, _) = visit("?site=noted"), stations[0][1]
    hide_gaps(page)
    tap_map(page, x, y)
    press(page.locator("#card"), "Pin a note")
    page.get_by_role("textbox").fill(MARKUP)
    press(page, "Pin it")
    page.locator("#plan").get_by_title(MARKUP).click()
    expect(page.locator("#card .written")).to_have_text(MARKUP)
    [note] = server.get("sites/noted/notes")["notes"]
    assert [note["x"], note["y"]] == pytest.approx([x, y], abs=0.2)
    press(page, "Delete the note")
    press(page.locator("dialog"), "Delete")
    expect(page.locator("#plan .note")).to_have_count(0)

    open_tab(page, "Scans")
    name = "<i>bad & #1.las"
    upload(page, {"name": name, "mimeType": "text/plain", "buffer": b"LASF" + bytes(500)})
    expect(page.locator(".job.needs-you b")).to_have_text(name)
    press(page, "Dismiss")
    expect(page.locator(".job")).to_have_count(0)


def test_the_page_and_an_upload_recover_when_the_wifi_does(visit, server, stations):
    server.http.post("/api/sites", json={"name": "far", "voxel_m": 0.3, "max_range_m": 18})
    page, (path, place) = visit("?site=far#scans"), stations[1]
    expect(page.locator("#verdict h1")).to_have_text("No scans yet")
    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    positions = path.with_name("positions.csv")
    positions.write_text("name,x,y,z\n{},{},{},{}\n".format(path.name, *place))
    upload(page, path, positions)
    expect(page.get_by_text("Cut off")).to_be_visible()
    server.http.post("/api/sites/far/notes", json={"text": "gate", "x": place[0], "y": place[1]})
    page.context.set_offline(False)
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.get_by_label("Remove s2.laz")).to_be_visible()
    expect(page.locator("#plan .note")).to_have_count(1)


def test_an_upload_that_is_cut_goes_on_from_where_it_was(visit, server):
    server.http.post("/api/sites", json={"name": "edge"})
    content, offsets = b"".join(b"%d,1,2,3\n" % n for n in range(200_000)), []
    with closing(Link(server.port)) as link:
        page = visit("?site=edge#scans", url=link.url)
        expect(page.locator("#verdict h1")).to_have_text("No scans yet")
        page.on("request", lambda r: offsets.extend(re.findall(r"offset=(\d+)", r.url)))
        link.bytes_left = len(content) // 2
        upload(page, {"name": "trajectory.csv", "mimeType": "text/csv", "buffer": content})
        expect(page.get_by_text("Cut off")).to_be_visible()
        link.bytes_left = float("inf")
        expect(page.get_by_text("trajectory.csv is on the box")).to_be_visible()
    assert int(offsets[-1]) > len(content) // 4
    assert (server.data / "edge" / "inbox" / "trajectory.csv").read_bytes() == content


def test_the_page_outlives_a_power_cut_and_warns_of_it(visit, tmp_path):
    with Served(tmp_path) as box:
        page = visit("", url=box.url)
        expect(page.get_by_text("Make a site for each plot")).to_be_visible()
        box.kill()
        expect(page.locator("#link")).to_have_text("Offline")
        box.start()
        expect(page.locator("#link")).to_have_text("Live")
        page.locator("#header .alarm").click()
        for warning in (warnings := box.get("box")["warnings"]):
            expect(page.locator("dialog")).to_contain_text(warning["message"])
        press(page.locator("dialog li").first, "Dismiss")
        expect(page.locator("dialog li")).to_have_count(len(warnings) - 1)


def test_the_page_opens_with_the_access_code(visit, tmp_path):
    with Served(tmp_path, server={"code": "BIRCH-2468", "require_code": True}) as box:
        page = visit("", url=box.url)
        page.get_by_role("textbox").fill("WRONG-0000")
        press(page, "Open")
        expect(page.get_by_role("alert")).to_contain_text("not the code")
        page.get_by_role("textbox").fill("BIRCH-2468")
        press(page, "Open")
        expect(page.get_by_role("button", name="New site")).to_be_visible()
