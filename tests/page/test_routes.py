"""The routes behind the page's views, against the commands and the simulated truth."""

import base64
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import leafsight.webui


def pixels(answer):
    png = base64.b64decode(answer["image"].partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA")).astype(int)


def around(answer, x, y, reach=0):
    """The pixels at these coordinates."""
    image, (left, bottom, right, top) = pixels(answer), answer["bounds"]
    row = int((top - y) / (top - bottom) * image.shape[0])
    column = int((x - left) / (right - left) * image.shape[1])
    return image[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1]


@pytest.fixture
def near_tree(wood, stations):
    return min(wood.trees, key=lambda tree: np.hypot(*(stations[0][1][:2] - [tree.x, tree.y])))


@pytest.mark.parametrize("kind", ["viewshed", "gsr", "greenness", "boards"])
def test_sight_routes_answer_as_the_commands_do(kind, server, stations, cli, tmp_path):
    x, y, z = stations[0][1].tolist()
    row = {"id": "a", "x": x, "y": y}
    if kind == "boards":
        row |= {"x": x + 5, "z": z, "eye_x": x, "eye_y": y, "eye_z": z}
    body = {"boards" if kind == "boards" else "views": [row]}
    served = server.http.post(f"/api/sites/wood/{kind}", json=body).json()
    assert server.get(f"sites/wood/{kind}") == served
    (tmp_path / "t.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    assert cli(kind, server.data / "wood", tmp_path / "t.csv", "--json").json == served


def test_trees_and_totals_answer_as_the_commands_do(server, cli):
    trees, totals = (server.get(f"sites/wood/{name}") for name in ("trees", "totals"))
    assert cli("trees", server.data / "wood", "--json").json == trees
    assert totals["count"] == sum(tree["in_area"] for tree in trees["trees"])
    assert totals["biomass"] == cli("biomass", server.data / "wood", "--json").json["total"]


def test_layers_lie_where_their_bounds_say(server, stations, near_tree):
    obstacles, gaps = (server.get(f"sites/wood/layers/{name}") for name in ("obstacles", "gaps"))
    assert around(obstacles, near_tree.x, near_tree.y, 1)[..., 3].max() > 100
    assert around(obstacles, *stations[0][1][:2], 1)[..., 3].max() == 0
    # The scanner cannot look straight up, so the column over it is out of view: blue.
    red, _, blue, _ = around(gaps, *stations[0][1][:2]).ravel()
    assert blue > red + 50
    assert pixels(gaps)[0, 0, 3] == 0


def test_a_section_cuts_the_stem_and_the_ground(server, wood, near_tree):
    x, y, z = near_tree.x, near_tree.y, near_tree.z
    cut = server.get("sites/wood/section", x1=x - 2, y1=y, x2=x + 6, y2=y)
    assert around(cut, 2, z + 2, 1)[..., :3].sum(axis=2).min() < 150
    ground_z = server.get("sites/wood/ground", x=x, y=y)["z"]
    assert ground_z == pytest.approx(z, abs=0.25)
    assert around(cut, 2, ground_z - 0.7).ravel().tolist() == [214, 200, 176, 255]


def test_the_cloud_stays_within_its_radius_and_on_its_ground(server, wood):
    cloud = server.get("sites/wood/cloud", x=wood.centre[0], y=wood.centre[1], radius_m=6)
    rows = np.frombuffer(base64.b64decode(cloud["returns"]), "<i2").reshape(-1, 4) * cloud["step_m"]
    xyz = rows[:, :3] + cloud["origin"]
    assert len(rows) > 1000 and np.hypot(*rows[:, :2].T).max() < 6.05
    assert np.median(np.abs(xyz[:, 2] - wood.ground_z(xyz[:, :2]) - rows[:, 3])) < 0.15


@pytest.mark.parametrize(
    "path",
    [
        "layers/secret",
        "layers/gaps?height=5,1",
        "section?x1=0&y1=0&x2=0&y2=0",
        "section?x1=0&y1=0&x2=9&y2=0",
        "section?x1=0&y1=0&x2=1e7&y2=0",
        "cloud?x=0&y=0",
        "cloud?x=nan&y=0",
        "look?x=0&y=0",
        "trees/99999/sides",
    ],
)
def test_a_question_without_an_answer_is_refused(server, path):
    answer = server.http.get(f"/api/sites/wood/{path}")
    assert answer.status_code == 422 and answer.json()["detail"]


def test_an_empty_site_has_a_plan_and_nothing_else(server):
    server.http.post("/api/sites", json={"name": "bare", "plot": [10, 20, 5]})
    assert server.get("sites/bare/plan")["bounds"] == [5, 15, 15, 25]
    for path in ("layers/canopy", "totals", "look?x=0&y=0", "gsr", "report"):
        assert server.http.get(f"/api/sites/bare/{path}").status_code == 422


def test_no_script_turns_a_string_into_markup():
    scripts = list(Path(leafsight.webui.__file__).with_name("static").rglob("*.js"))
    parsing = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|bindPopup|bindTooltip")
    assert scripts and not [path for path in scripts if parsing.search(path.read_text())]
