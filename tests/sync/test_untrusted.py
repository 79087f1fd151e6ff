import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pydantic import ValidationError

from leafsight.core.errors import InputError
from leafsight.device.sync.folder import Folder
from leafsight.device.sync.messages import Offer, SentEvent, SentResult
from tests.box.rooms import make_site, status

HASH = "ab" * 32


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    make_site((data := tmp_path_factory.mktemp("untrusted") / "data") / "plot", 1)
    return Folder(data)


def scan_event(folder):
    return folder.events("plot", folder.holdings("plot").events)[-1]


def event(kind, body, counter=9):
    return SentEvent(id="c" * 24, device="d" * 12, counter=counter, kind=kind, body=body)


@pytest.mark.parametrize(
    "change",
    [
        {"file": "../../site.db"},
        {"sidecars": {"trajectory": "../journal.log"}},
        {"file": f"{HASH}.laz"},
        {"scan": None},
        {"part": -1},
        {"name": "\ud800"},
        {"recipe": {"origin": [float("nan")] * 3}},
    ],
)
def test_an_unsound_scan_changes_nothing(folder, change):
    before = folder.holdings("plot")
    with pytest.raises(InputError, match="not sound"):
        folder.take("plot", [event("scan", scan_event(folder).body | change)])
    assert folder.holdings("plot") == before


def test_a_scan_that_cannot_be_read_is_not_logged(folder):
    before, sound = folder.holdings("plot"), scan_event(folder)
    earlier = event("scan", sound.body | {"recipe": {"format": "os", "layout": {}}}, counter=2)
    with pytest.raises(InputError):
        folder.take("plot", [earlier.model_copy(update={"device": "0" * 12})])
    assert folder.holdings("plot") == before


def test_other_unsound_events_and_results_are_refused(folder):
    before = folder.holdings("plot")
    for bad in (
        event("note", {"text": 5, "x": 0, "y": 0}),
        event("settings", {"settings": {"voxel_m": 0.5}}),
        event("removal", {"scan": "e" * 16, "events": [scan_event(folder).id]}),
        event("other", {}, counter=1),
    ):
        with pytest.raises(InputError):
            folder.take("plot", [bad])
    for settings in ({"voxel_m": 0}, {"colour": 1}, {"area_wkt": "x"}, {"crs": "x"}, {"crs": 5}):
        basis = [*before.basis, event("settings", {"settings": settings})]
        with pytest.raises(InputError):
            folder.agree(Offer(name="plot", basis=basis, scans=0))
    with pytest.raises(InputError):
        result = SentResult(kind="tree_ids", settings={}, answer={"trees": [1]}, digest=HASH)
        folder.take_results("plot", [result])
    with pytest.raises(ValidationError):
        event("note", {}, counter=2**63)
    assert folder.holdings("plot") == before


def test_names_and_newer_formats_are_refused(folder):
    founding = {"id": "f" * 24, "format": 1, "settings": {}}
    for name, change in (("../out", {}), (".leafsight", {}), ("newer", {"format": 99})):
        with pytest.raises(InputError):
            folder.agree(Offer(name=name, basis=[event("site", founding | change, 1)], scans=0))
    with pytest.raises(InputError):
        folder.write("plot", "../site.db", 0, 1, [b"x"])
    with pytest.raises(InputError, match="longer than"):
        folder.write("plot", HASH, 0, 1, [b"xx"])
    assert [p.name for p in (*folder.data.parent.iterdir(), *folder.data.iterdir())] == [
        "data",
        "plot",
    ]
    assert status(folder.data / "plot")["scans"] == 1


@pytest.mark.parametrize(
    ("code", "body"),
    [
        (200, b"<html>"),
        (200, b'[{"name": 1}]'),
        (302, b""),
        (409, b'{"subject": "\\u001b[2J", "cause": "c", "remedy": "r"}'),
    ],
)
def test_a_server_that_talks_nonsense_gives_one_message(cli, tmp_path, code, body):
    class Nonsense(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(code)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Nonsense) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        outcome = cli("sync", f"http://127.0.0.1:{server.server_port}", tmp_path)
    assert (outcome.status, outcome.err.count("\n")) == (1, 1) and "\x1b" not in outcome.err
