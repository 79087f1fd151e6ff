"""One real server and one real browser for all the tests of the page."""

import shutil
import socket

import pytest

from leafsight.cli.main import main
from leafsight.drivers.simulated.tripod import scan, write_scan
from leafsight.drivers.simulated.woodland import wooded_plot
from tests.box.serving import PATIENCE_S, Served
from tests.conftest import missing
from tests.page.crew import PHONE, chromium_path, launch


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert not stop.value.code


@pytest.fixture(scope="session")
def wood():
    return wooded_plot(radius_m=8)


@pytest.fixture(scope="session")
def stations(wood, tmp_path_factory):
    """Two scans' files, each with where it was made."""
    folder, (x, y, _) = tmp_path_factory.mktemp("scans"), wood.centre
    places = wood.station(x, y), wood.station(x + 4, y - 3)
    return [
        (write_scan(folder / f"s{n}.laz", scan(wood, place, 0.5, reach_m=18)), place)
        for n, place in enumerate(places, 1)
    ]


@pytest.fixture(scope="session")
def scanned(wood, stations, tmp_path_factory):
    """A site of one station, short of its target. Copy it before changing it."""
    folder, (path, place) = tmp_path_factory.mktemp("made") / "wood", stations[0]
    plot = "{},{},8".format(*wood.centre)
    run("new", folder, "--voxel", 0.2, "--max-range", 18, "--plot", plot)
    run("ingest", folder, path, "--origin", ",".join(map(str, place)))
    run("settings", folder, "--target", 99)
    return folder


@pytest.fixture(scope="session")
def server(scanned, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    shutil.copytree(scanned, data / "wood")
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        scanner = {"host": "127.0.0.1", "ports": [probe.getsockname()[1]]}
    with Served(data, scanner=scanner, inbox={"refresh": []}) as served:
        yield served


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running in this thread, which other tests must not meet."""
    if not chromium_path():
        missing("Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def visit(browser, server):
    """Open the page. A script error, a breach of the policy or a foreign request fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            faults.append(request.url)

    def note_message(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def open_page(address="?site=wood", device=PHONE, url=server.url):
        contexts.append(browser.new_context(**device, reduced_motion="reduce"))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note_message)
        page.on("request", note_request)
        page.goto(f"{url}/{address}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
