import numpy as np
import pytest

from leafsight.cli.main import app
from leafsight.device.notes import add_note
from leafsight.device.site.site import Site
from leafsight.drivers.simulated.tripod import scan, write_scan
from leafsight.drivers.simulated.woodland import CRS, wooded_plot

NOTE = '=HYPERLINK("x");Größe'


def run(*arguments):
    app(list(map(str, arguments)), standalone_mode=False)


@pytest.fixture(scope="session")
def wood():
    return wooded_plot(radius_m=8, seed=1)


@pytest.fixture(scope="session")
def plot(wood, tmp_path_factory):
    """A site of two stations in the simulated wood, with a note and some views."""
    folder = tmp_path_factory.mktemp("exports")
    site, (x, y, _) = folder / "plot", wood.centre
    run("new", site, "--crs", CRS, "--plot", f"{x},{y},8", "--max-range", 22, "--voxel", 0.2)
    for n, east_m in enumerate((-3, 3)):
        station = wood.station(x + east_m, y)
        path = write_scan(folder / f"s{n}.laz", scan(wood, station, step_deg=0.5, reach_m=21))
        run("ingest", site, path, "--origin", ",".join(map(str, station)))
    np.savetxt(folder / "eyes.csv", [[1, *station[:2]]], "%.12g", ",", header="id,x,y", comments="")
    run("gsr", site, folder / "eyes.csv")
    with Site.open(site) as opened:
        add_note(opened, NOTE, x, y)
    return site
