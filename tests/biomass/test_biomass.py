from dataclasses import replace

import numpy as np
import pytest
import shapely

from leafsight.core.biomass import jucker, monte_carlo
from leafsight.core.biomass.allometry import Allometry
from leafsight.core.biomass.density import DensityTable
from leafsight.core.biomass.species import Inventory, species_of
from leafsight.core.errors import InputError
from leafsight.device.answers.biomass import BiomassOptions, biomass_of, biomass_raster
from leafsight.drivers.models.tables import read_densities
from tests.biomass.park import Park

HECTARE = shapely.box(0, 0, 100, 100)
TERMS = np.array([0.01, 1, 1])
EXACT = Allometry("exact", "power", "volume_m3", TERMS, TERMS[None], 0, 0, 0, (5, 25), (10, 90))
CERTAIN = BiomassOptions(EXACT, 500.0, height_sd_m=0, crown_area_sd_pct=0)
WOODS = DensityTable(
    ["Quercus robur", "Quercus robur", "Quercus rubra", "Platanus x acerifolia", "Picea abies"],
    np.array([560, 580, 700, 520, 370]),
)


def stand(count=50, height_m=20.0):
    tree = {"height_m": height_m, "crown_area_m2": 50.0}
    return [
        {"id": n, "x": 5.0 + n % 10 * 10, "y": 5.0 + n // 10 * 10, **tree} for n in range(count)
    ]


def test_trees_cells_and_the_hectare_add_up():
    beyond = {**stand(1)[0], "x": -5.0}
    answer = biomass_of([*stand(), beyond], HECTARE, CERTAIN)
    assert (answer["count"], answer["outside_area"]) == (50, 1)
    assert answer["trees"][0]["agb_kg"] == 5000 and answer["trees"][0]["carbon_kg"] == 2355
    assert answer["total"]["agb_mg_per_ha"] == 250
    assert sum(cell["agb_kg"] for cell in answer["cells"]) == answer["total"]["agb_kg"]
    assert biomass_raster(answer).values[:5, :5].mean() == pytest.approx(250)
    assert answer["allometry"]["name"] == "exact" and not answer["warnings"]


@pytest.mark.parametrize(
    ("source", "change"),
    [
        ("wood_density", {}),
        ("crown_measures", {"crown_area_sd_pct": 80}),
        ("crown_measures", {"height_sd_m": 15}),
        ("volume_model", {"allometry": replace(EXACT, stand_sd=0.4)}),
    ],
)
def test_each_source_of_error_is_named(source, change):
    total = biomass_of(stand(), HECTARE, replace(CERTAIN, **change))["total"]
    part = total["sources"][source]
    assert part["share_pct"] > 90 and total["low_kg"] < total["agb_kg"] < total["high_kg"]
    assert part["high_kg"] == pytest.approx(total["high_kg"], rel=0.06)


def test_a_trees_own_error_averages_out_and_a_shared_one_does_not():
    def factors(**errors):
        answer = biomass_of(stand(), HECTARE, replace(CERTAIN, allometry=replace(EXACT, **errors)))
        return [row["high_kg"] / row["low_kg"] for row in (answer["trees"][0], answer["total"])]

    one = np.exp(2 * 1.96 * 0.5)
    assert factors(stand_sd=0.5) == pytest.approx([one, one], rel=0.12)
    assert factors(tree_sd=0.5) == pytest.approx([one, 1.42], rel=0.12)


def test_cells_do_not_depend_on_how_trees_are_batched(monkeypatch):
    options = replace(CERTAIN, allometry=replace(EXACT, stand_sd=0.5), cell_m=50)
    whole = biomass_of(stand(), HECTARE, options)["cells"]
    monkeypatch.setattr(monte_carlo, "CHUNK_DRAWS", 7000)
    for cell, other in zip(biomass_of(stand(), HECTARE, options)["cells"], whole, strict=True):
        assert cell["high_kg"] == pytest.approx(other["high_kg"], rel=0.03)


@pytest.mark.parametrize(
    ("name", "kg_m3", "match"),
    [
        ("QUERCUS ROBUR L.", 570, "species"),
        ("Platanus × acerifolia 'Bloodgood'", 520, "species"),
        ("Quercus ilex", 635, "genus"),
        ("Quercus sp.", 635, "genus"),
    ],
)
def test_density_is_matched_by_species_and_then_genus(name, kg_m3, match):
    found = WOODS.find(name)
    assert (found.kg_m3, found.match) == (kg_m3, match)


def test_an_inventory_names_trees_and_lends_its_mean_to_the_rest():
    inventory = Inventory(["Picea abies", "Quercus robur", "Nonesuch"], ["0", "1", "2"], None)
    answer = biomass_of(stand(4), HECTARE, BiomassOptions(EXACT, None, WOODS, inventory))
    assert [tree["density_kg_m3"] for tree in answer["trees"]] == [370, 570, 470, 470]
    assert "2 trees have no species" in answer["warnings"][0]


def test_each_inventoried_position_names_one_tree():
    inventory = Inventory(["near", "far"], ["", ""], np.array([[1.2, 0], [50, 0]]))
    assert species_of(["a", "b"], np.array([[0, 0], [2, 0]]), inventory) == ["", "near"]


def test_the_built_in_allometry_follows_species_and_density():
    def kg(**options):
        return biomass_of(stand(1), HECTARE, BiomassOptions(**options))["total"]["agb_kg"]

    assert kg() == pytest.approx(0.016 * (20 * 7.979) ** 2.013 * 1.021, rel=1e-3)
    assert kg(species="Picea abies") == pytest.approx(jucker.agb_kg(20, 50, True), abs=0.1)
    assert kg(density_kg_m3=1074) == pytest.approx(2 * kg(), abs=0.2)


def test_trees_outside_the_range_are_flagged_and_no_trees_weigh_nothing():
    answer = biomass_of(stand(3, height_m=40.0), HECTARE, CERTAIN)
    assert "3 trees" in answer["warnings"][0] and answer["trees"][0]["outside_range"]
    assert biomass_of([], HECTARE)["total"]["high_kg"] == 0


@pytest.mark.parametrize(
    "text",
    ["Species,Density\nAcer rubrum,0.49", "genus;species;wood density [kg/m3]\nAcer;rubrum;490"],
)
def test_tables_of_density_in_either_unit(tmp_path, text):
    (tmp_path / "d.csv").write_text(text)
    assert read_densities(tmp_path / "d.csv", print).find("Acer rubrum")[::2] == (490, "species")
    (tmp_path / "d.csv").write_text("species,density\nA b,0.5\nA c,0.6\nA d,550")
    with pytest.raises(InputError, match="line 4"):
        read_densities(tmp_path / "d.csv", print)


def test_the_global_wood_density_database(shared):
    table = read_densities(shared / "data" / "tables" / "wdData.csv", print)
    assert 500 < table.find("Quercus robur").kg_m3 < 650


def test_the_command_carries_an_allometry_to_a_site(cli, tmp_path):
    site = Park().site(cli, tmp_path / "site")
    rows = [f"{h},{a},{h * a / 100}" for h in (8, 14, 22) for a in (20, 60, 150)]
    files = {"t": "h,ar,v\n" + "\n".join(rows), "d": "species,density\nTilia cordata,0.42"}
    for name, text in {**files, "i": "x,y,species\n15,15,Tilia europaea"}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    cli("allometry", tmp_path / "t.csv", "--save", tmp_path / "a.json", "--name", "Limes")
    flags = ["--allometry", tmp_path / "a.json", "--density", 600, "--cell", 30, "--runs", 200]
    flags += ["--densities", tmp_path / "d.csv", "--inventory", tmp_path / "i.csv"]
    flags += ["--csv", tmp_path / "out.csv", "--raster", tmp_path / "out.tif"]
    answer = cli("biomass", site, *flags, "--json").json
    assert answer["density"]["matches"] == {"genus": 1, "value": 3} and len(answer["cells"]) == 4
    for tree in answer["trees"]:
        volume_m3 = tree["height_m"] * tree["crown_area_m2"] / 100
        assert tree["agb_kg"] == pytest.approx(volume_m3 * tree["density_kg_m3"], rel=1e-3)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 5
    assert (tmp_path / "out.tif").read_bytes()[:2] == b"II"
    plain = cli("biomass", site)
    assert "Jucker" in plain.out and "factor of two" in plain.err
    assert cli("biomass", site, "--density", 0.5).status == 2
