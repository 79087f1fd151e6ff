"""`python -m bench.screenshots`: remake the docs' pictures, from the simulated wood."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from leafsight.device.ingest import ingest_file
from leafsight.device.site.settings import SiteSettings
from leafsight.device.site.site import Site
from leafsight.drivers.scans.source import ScanOptions
from leafsight.drivers.simulated.tripod import scan, write_scan
from leafsight.drivers.simulated.woodland import CRS, wooded_plot
from tests.box.serving import PATIENCE_S, Served
from tests.page.crew import LAPTOP, PHONE, launch, open_tab, press, settle, tap_map

from .harness import ROOT, leafsight

RADIUS_M, REACH_M = 12.0, 28.0


def half_surveyed(data):
    """The demo's wood after two stations, when there is still somewhere to go."""
    wood = wooded_plot(RADIUS_M)
    x, y, _ = wood.centre
    with Site.create(data / "demo", SiteSettings(0.1, REACH_M, CRS, (x, y, RADIUS_M))) as site:
        for number, station in enumerate((wood.station(x, y), wood.station(x - 6, y - 5)), 1):
            path = write_scan(data / f"station{number}.laz", scan(wood, station, reach_m=REACH_M))
            ingest_file(site, path, ScanOptions(origin=tuple(station)))
    return x, y


def save(page, name):
    for _ in range(2):  # one answer can call for the next
        page.wait_for_timeout(1500)
        settle(page)
    keep(io.BytesIO(page.screenshot()), name)


def keep(file, name):
    picture = Image.open(file).convert("RGB")
    small = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def visit(browser, url, device):
    page = browser.new_context(**device).new_page()
    page.set_default_timeout(1000 * PATIENCE_S)
    page.goto(f"{url}/?site=demo")
    settle(page)
    return page


def photograph(browser, url, x, y):
    page = visit(browser, url, PHONE)
    save(page, "map")
    tap_map(page, x + 2, y - 3)
    save(page, "look")
    for name in ("3D", "Trees"):
        open_tab(page, name)
        save(page, name.lower())
    page = visit(browser, url, LAPTOP)
    press(page, "Cut a section")
    save(page, "laptop")


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        centre = half_surveyed(Path(folder))
        keep(leafsight("coverage", Path(folder, "demo")).answer["png"], "coverage")
        with Served(folder) as served:
            photograph(launch(playwright), served.url, *centre)


if __name__ == "__main__":
    main()
