import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from leafsight.device.site.site import Site
from tests.box.rooms import add, make_site, origin, room, status
from tests.box.serving import until


def warnings(box):
    return {warning["key"] for warning in box.get("box")["warnings"]}


def test_the_objects_are_those_of_the_commands(box, site, cli):
    add(site, 1)
    assert box.get(f"sites/{site.name}/status") == cli("status", site, "--json").json
    printed = cli("coverage", site, "--height", "0,2", "--json").json
    assert box.get(f"sites/{site.name}/coverage", height="0,2") | {"png": printed["png"]} == printed
    assert box.http.get(f"/api/sites/{site.name}/coverage?height=2,1").status_code == 422


def test_coverage_is_refreshed_unasked_and_follows_a_removal(box, site, tmp_path):
    add(site, 1)
    place = {"origin": ",".join(map(str, origin(30)))}
    one = box.get(f"sites/{site.name}/coverage")
    route = f"/api/sites/{site.name}/inbox/room30.laz"
    box.http.put(route, params=place, content=room(tmp_path, 30).read_bytes())
    [scan] = box.job("room30.laz", "done")["scans"]
    with Site.open(site) as opened:
        until(lambda: opened.results.latest("coverage").answer["scans"] == 2)
    assert box.http.delete(f"/api/sites/{site.name}/scans/{scan['id']}").status_code == 202
    until(lambda: status(site)["scans"] == 1)
    assert box.get(f"sites/{site.name}/coverage") == one


def test_a_site_is_made_changed_and_annotated(box):
    made = box.http.post("/api/sites", json={"name": "Wald ö 1", "crs": "epsg:25832"})
    assert (made.status_code, made.json()["settings"]["crs"]) == (201, "EPSG:25832")
    assert box.http.post("/api/sites", json={"name": "wald Ö 1"}).status_code == 409
    route = "/api/sites/Wald ö 1"
    assert box.http.patch(f"{route}/settings", json={"target_pct": 80}).json()["target_pct"] == 80
    for wrong in ({"target": 80}, {"area_wkt": "POINT (1 2)"}, {"crs": "EPSG:4326"}):
        assert box.http.patch(f"{route}/settings", json=wrong).status_code == 422
    note = box.http.post(f"{route}/notes", json={"text": "<b>'; --", "x": 1, "y": 2}).json()
    assert box.http.get(f"{route}/notes").json()["notes"] == [note]
    assert box.http.delete(f"{route}/notes/{note['id']}").status_code == 204
    assert box.http.get(f"{route}/notes").json()["notes"] == []
    refusal = box.http.get(f"{route}/coverage")
    assert refusal.status_code == 422 and refusal.json()["remedy"]


@pytest.mark.parametrize("name", ["..", "../out", ".leafsight", "a/b", "a\\b", "a\0", "-a", "a."])
def test_site_names_stay_in_the_data_folder(box, name):
    before = sorted(box.data.parent.glob("*")) + sorted(box.data.glob("*"))
    assert box.http.post("/api/sites", json={"name": name}).status_code == 422
    assert sorted(box.data.parent.glob("*")) + sorted(box.data.glob("*")) == before


def test_a_site_beside_the_data_folder_cannot_be_reached(box):
    make_site(box.data.parent / "outside")
    for name in ("..%2Foutside", "%2E%2E/outside", "..%5Coutside"):
        assert box.http.get(f"/api/sites/{name}/status").status_code == 404


def test_a_waiting_page_hears_of_a_change_made_on_the_command_line(box, site):
    def hear():
        state = box.get("box")
        while not any(s["name"] == site.name and s["scans"] for s in state["sites"]):
            state = box.get("box", after=state["version"], wait_s=60)

    with ThreadPoolExecutor() as pool:
        heard = pool.submit(hear)
        add(site, 2)
        heard.result(50)


def test_a_warning_comes_is_dismissed_and_is_withdrawn(box):
    thermometer = box.data.parent / "thermal/thermal_zone0/temp"
    thermometer.write_text("86000\n")
    until(lambda: "temperature" in warnings(box))
    assert box.http.delete("/api/warnings/temperature").status_code == 204
    assert "temperature" not in warnings(box)
    thermometer.write_text("50000\n")
    until(lambda: any("No longer so" in event["message"] for event in box.get("log")["events"]))
    thermometer.write_text("86000\n")
    until(lambda: "temperature" in warnings(box))
    thermometer.unlink()
    until(lambda: "temperature" not in warnings(box))


def test_a_second_daemon_on_the_folder_or_the_port_is_refused(box, cli, tmp_path):
    assert "another leafsight serve" in cli("serve", box.data, "--port", 0).err
    assert "cannot listen here" in cli("serve", tmp_path, "--port", box.port).err


def test_every_route_is_documented(box):
    manual = "".join(page.read_text() for page in Path(__file__).parents[2].glob("docs/*.md"))
    manual = re.sub(r"\{\w+\}", "{}", manual)
    for route in box.http.get("/openapi.json").json()["paths"]:
        short = re.sub(r"\{\w+\}", "{}", route).removeprefix("/api/sites/{}")
        assert short in manual, route
