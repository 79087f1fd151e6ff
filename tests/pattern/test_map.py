"""What rebuilt beams do to a site's map."""

import numpy as np
import pytest

from leafsight.core.grid.lattice import PAGE
from leafsight.device.site.site import Site
from tests.clouds import fan, write_las
from tests.pattern.yard import scan

SKY, BEHIND_THE_WINDOW, BEFORE_THE_WINDOW = (0, 9, 6), (9, 0, 1.5), (4, 0, 0.7)


def log_odds(folder, *places):
    with Site.open(folder) as site:
        pages, within = np.divmod(site.lattice.index(np.array(places)), PAGE)
        keys = set(site.map.page_keys())
        return [
            site.map.log_odds(key)[tuple(voxel)] if key in keys else np.nan
            for key, voxel in zip(map(tuple, pages.tolist()), within, strict=True)
        ]


def write_ptx(path, beams, columns):
    head = f"{columns}\n{len(beams) // columns}\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n"
    head += "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1"
    rows = np.column_stack([beams.ends * beams.returned[:, None], np.full(len(beams), 0.5)])
    np.savetxt(path, rows, "%.3f", header=head, comments="")
    return path


@pytest.mark.parametrize("form", ["las", "ptx", "off"])
def test_the_sky_is_free_and_what_lies_behind_lost_returns_is_not(cli, tmp_path, form):
    beams, site = scan(fan(0.75, -45, 60), window=True), tmp_path / "site"
    arguments = [write_las(tmp_path / "a.las", beams.returns().ends), "--origin", "0,0,0"]
    if form == "ptx":
        arguments = [write_ptx(tmp_path / "a.ptx", beams, 480)]
    cli("new", site, "--voxel", 0.3, "--max-range", 15)
    mode = "off" if form == "off" else "auto"
    assert cli("ingest", site, *arguments, "--empty-beams", mode).status == 0
    sky, before, behind = log_odds(site, SKY, BEFORE_THE_WINDOW, BEHIND_THE_WINDOW)
    assert np.isnan(behind)
    assert np.isnan([sky, before]).all() if form == "off" else max(sky, before) < 0


def test_the_empty_upper_half_of_a_gridded_scan_is_no_gap(cli, tmp_path):
    aims = fan(1.0, -80, 89)
    beams, site = scan(aims), tmp_path / "site"
    beams.returned[(aims[:, 2] > 0) | (beams.ends[:, 2] > -1.45)] = False
    cli("new", site, "--voxel", 0.3, "--max-range", 15, "--plot", "0,0,1.8")
    assert cli("ingest", site, write_ptx(tmp_path / "a.ptx", beams, 360)).status == 0
    answer = cli("coverage", site, "--height", "2,8", "--json").json
    assert answer["unmapped_pct"] < 1 and answer["gaps"] == []
