"""`leafsight report`."""

import re
import shutil

from leafsight.device.notes import add_note
from leafsight.device.site.site import Site

MARKUP = '</style><script>alert("x")</script> & Größe'


def test_the_report_stands_alone_and_agrees_with_the_commands(scanned, cli, tmp_path):
    site, out = shutil.copytree(scanned, tmp_path / "<b>plot"), tmp_path / "plot.html"
    with Site.open(site) as opened:
        add_note(opened, MARKUP, 1, 2)
    heavy = cli("biomass", site, "--density", 900, "--json").json["total"]
    answer, html = cli("report", site, out, "--json").json, out.read_text("utf-8")
    assert answer["left_out"] == {}
    assert {"Coverage", "Trees", "Biomass", "Sight", "Settings", "Methods"} < {*answer["sections"]}

    assert all(link.startswith("data:") for link in re.findall(r'(?:href|src)="([^"]*)', html))
    assert "<script" not in html and "<b>plot" not in html
    assert '&lt;script&gt;alert("x")&lt;/script&gt; &amp; Größe' in html

    assert f"<b>{100 - cli('coverage', site, '--json').json['unmapped_pct']:.1f}%</b>" in html
    for total in (cli("biomass", site, "--json").json["total"], heavy):
        assert f"{total['low_kg'] / 1000:.1f} to {total['high_kg'] / 1000:.1f}\u00a0t" in html


def test_a_site_of_points_only_has_all_but_coverage(stations, cli, tmp_path):
    site = tmp_path / "points"
    cli("new", site, "--voxel", 0.3, "--plot", "{},{},5".format(*stations[0][1]))
    cli("ingest", site, stations[0][0], "--points-only")
    answer = cli("report", site, tmp_path / "r.html", "--json").json
    assert "Coverage" not in answer["sections"] and "Green volume" in answer["sections"]
    assert answer["left_out"] == {}


def test_nothing_is_written_for_a_bad_request(scanned, cli, tmp_path):
    cli("new", tmp_path / "empty")
    for site, name, cause in (
        (tmp_path / "empty", "r.html", "no scans yet"),
        (scanned, "r.pdf", "ends in .html"),
        (scanned, "absent/r.html", "no folder"),
    ):
        outcome = cli("report", site, tmp_path / name)
        assert outcome.status == 1 and cause in outcome.err
        assert not (tmp_path / name).exists()
