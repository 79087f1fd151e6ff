import json

import numpy as np
import pytest
from PIL import Image

from leafsight.core.biomass.allometry import fit_allometry
from leafsight.core.biomass.forms import Sample
from leafsight.core.biomass.radius import fit_crown_radius
from leafsight.core.errors import InputError
from leafsight.device.answers import wood
from leafsight.drivers.models.allometry import read_allometry
from tests.biomass.park import Park


def sizes(count=80, seed=0):
    random = np.random.default_rng(seed)
    height_m = random.uniform(5, 35, count)
    return height_m, np.pi * (0.2 * height_m * random.uniform(0.5, 1.5, count)) ** 2


def write(path, header, *columns):
    np.savetxt(path, np.transpose(columns), "%.6g", ",", header=header, comments="")
    return path


@pytest.fixture
def table(tmp_path):
    height_m, area_m2 = sizes()
    volume_m3 = 3e-3 * height_m**1.5 * area_m2**0.6
    return write(
        tmp_path / "t.csv", "height_m,crown_area_m2,volume_m3", height_m, area_m2, volume_m3
    )


def test_a_power_law_is_recovered_saved_and_plotted(cli, table, tmp_path):
    flags = "--save", tmp_path / "a.json", "--png", tmp_path / "a.png", "--name", "Limes"
    answer = cli("allometry", table, *flags, "--json").json
    assert answer["method"] == "power" and answer["r2"] > 0.999 and answer["rmse"] < 0.01
    assert list(answer["coefficients"].values()) == pytest.approx([3e-3, 1.5, 0.6], rel=1e-3)
    saved = read_allometry(tmp_path / "a.json")
    assert saved.name == "Limes" and saved.equation == answer["equation"]
    assert saved.crown_radius._asdict() == answer["crown_radius"]
    assert Image.open(tmp_path / "a.png").size == (1280, 720)
    assert "power (kept)" in cli("allometry", table).out


def test_the_papers_model_fits_its_own_form_and_is_never_negative(cli, tmp_path):
    height_m, area_m2 = sizes()
    litres = 1000 * (0.03 * area_m2 + 0.05 * 1.18**height_m)
    path = write(tmp_path / "t.csv", "H,Ar,Volume [l]", height_m, area_m2, litres)
    answer = cli("allometry", path, "--method", "wilkes", "--json").json
    assert answer["r2"] > 0.97 and answer["rmse"] < 1
    assert min(answer["coefficients"].values()) > 0 and 1.1 < answer["coefficients"]["b"] < 1.2


def test_the_radius_bound_is_the_top_of_a_95_percent_interval():
    random = np.random.default_rng(0)
    height_m = random.uniform(10, 30, 4000)
    radius_m = 1 + 0.2 * height_m + random.normal(0, 0.5, 4000)
    fit = fit_crown_radius(height_m, np.pi * radius_m**2)
    assert fit.slope == pytest.approx(0.2, abs=0.01)
    above = radius_m > fit.bound_intercept_m + fit.bound_slope * height_m
    assert above.mean() == pytest.approx(0.025, abs=0.007)


def test_errors_that_stands_share_are_told_from_those_of_trees():
    random, (height_m, area_m2) = np.random.default_rng(1), sizes(900)
    stand = np.arange(900) % 30
    noise = random.normal(0, 0.5, 30)[stand] + random.normal(0, 0.2, 900)
    sample = Sample(height_m, area_m2, height_m * area_m2 * np.exp(noise), 0 * noise, stand)
    fitted = fit_allometry("", "power", "agb_kg", sample)
    assert fitted.tree_sd == pytest.approx(0.2, abs=0.02) and fitted.stands == 30
    assert fitted.stand_sd == pytest.approx(0.5, abs=0.13)


def test_the_spread_of_cylinder_models_reaches_the_coefficients():
    height_m, area_m2 = sizes()
    volume_m3 = height_m * area_m2 / 100
    exact, rough = (
        fit_allometry("", "power", "", Sample(height_m, area_m2, volume_m3, sd, 0 * area_m2))
        for sd in (0 * volume_m3, 0.2 * volume_m3)
    )
    assert exact.refits[:, 1].std() < 1e-6 < 0.02 < rough.refits[:, 1].std()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("height_m,volume_m3\n10,1", "no column for crown_area_m2"),
        ("height_m,crown_area_m2\n10,1", "no column for volume_m3"),
        ("h,ar,v\n10,20,1\n12,30,2", "a fit needs 6"),
        ("h,ar,v\n10,20,1\n1200,30,2", "line 3: height_m is 1200"),
        ("h,ar,v\n10,20,-1", "line 2: volume_m3 is -1"),
        ("h,ar,v\n" + "".join(f"10,{n},{n}\n" for n in range(1, 9)), "one height"),
    ],
)
def test_tables_that_cannot_be_fitted(cli, tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    outcome = cli("allometry", tmp_path / "t.csv")
    assert outcome.status == 1 and words in outcome.err


def test_rows_with_gaps_are_left_out_with_a_warning(cli, table):
    table.write_text(table.read_text() + "12,,3\n12,30,0\n")
    outcome = cli("allometry", table, "--json")
    assert outcome.json["trees"] == 80 and "2 rows lack a value" in outcome.err
    assert cli("allometry", table, "--save", table).status == 2


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"coefficients": [1, 900, 1]}, {"refits": []}, {"tree_ds": 1}]
)
def test_a_damaged_file_is_refused(cli, table, tmp_path, change):
    path = tmp_path / "a.json"
    cli("allometry", table, "--save", path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=next(iter(change))):
        read_allometry(path)


def test_a_site_lends_its_good_cylinder_models(cli, tmp_path, monkeypatch):
    site = Park().site(cli, tmp_path / "site")
    assert "no stems to model" in cli("allometry", site).err
    models = [
        {"height_m": h, "crown_area_m2": a, "volume_m3": h * a / 100, "volume_sd_m3": 0.1}
        | {"good": n < 8}
        for n, (h, a) in enumerate(zip(*sizes(12), strict=True))
    ]
    monkeypatch.setattr(wood, "site_wood", lambda *_, **__: {"trees": models})
    outcome = cli("allometry", site, "--save", tmp_path / "a.json", "--json")
    assert outcome.json["trees"] == 8 and "Only 8 trees" in outcome.err
    assert cli("allometry", site, "--include-poor", "--json").json["trees"] == 12
    at_home, abroad = (
        cli("biomass", folder, "--allometry", tmp_path / "a.json", "--json").json["total"]
        for folder in (site, Park().site(cli, tmp_path / "other"))
    )
    assert at_home["agb_kg"] == abroad["agb_kg"] and at_home["high_kg"] < 0.8 * abroad["high_kg"]
    del models[:4]
    assert "4 of its 8 trees" in cli("allometry", site).err


def test_intervals_hold_weighed_trees_of_studies_left_out(shared):
    from bench.biomass import left_out

    assert left_out(shared / "data" / "tables" / "baad_height_crown_agb.csv", "power")[0] >= 90
