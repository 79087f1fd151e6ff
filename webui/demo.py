"""The demo on the page: the simulated crew uploads its scans as a phone would."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx

from ..core.errors import InputError
from ..device.daemon.box import Box
from ..device.daemon.demo import SITE, Step, survey
from ..device.daemon.settings import BoxSettings
from .server import serve

WALK_S = 4.0
"""Between stations, so that each can be seen on the page."""
Watch = Callable[[str, Iterator[Step]], None]


def serve_demo(data: Path, port: int | None, watch: Watch) -> None:
    """`watch` gets the page's address and the stations as they come, in a thread of its own."""
    settings = BoxSettings.model_validate({"name": "Demo", "inbox": {"media": [], "refresh": []}})
    if port is None:
        port = settings.server.port if _is_free(settings.server.port) else 0

    def follow(box: Box, url: str) -> None:
        with (
            suppress(httpx.TransportError),
            httpx.Client(base_url=url, trust_env=False, timeout=None) as http,
        ):
            watch(url, survey(data, box.scratch, _Phone(box, http).deliver))

    def ready(box: Box, links: list[str], _code: str | None) -> None:
        threading.Thread(target=follow, args=(box, links[0]), daemon=True).start()

    serve(data, settings.listening_at(None, port), ready)


class _Phone:
    def __init__(self, box: Box, http: httpx.Client) -> None:
        self._box, self._http, self._walk_s = box, http, 0.0

    def deliver(self, path: Path, origin: tuple[float, ...]) -> dict[str, Any]:
        self._box.stopping.wait(self._walk_s)
        self._walk_s, place = WALK_S, {"origin": ",".join(map(str, origin))}
        route = f"sites/{SITE}/inbox/{path.name}"
        job = self._ask("PUT", route, params=place, content=path.read_bytes())["job"]
        while job["state"] in ("queued", "running"):
            self._box.stopping.wait(0.1)
            job = self._ask("GET", f"jobs/{job['id']}")
        if job["state"] != "done":
            raise InputError("the demo", job["reason"], "Run leafsight doctor")
        return self._ask("GET", f"sites/{SITE}/verdict")

    def _ask(self, method: str, route: str, **details: Any) -> Any:
        answer = self._http.request(method, f"api/{route}", **details)
        if self._box.stopping.is_set():
            raise httpx.TransportError("stopped")
        if answer.is_error:
            raise InputError(*(answer.json()[key] for key in ("subject", "cause", "remedy")))
        return answer.json()


def _is_free(port: int) -> bool:
    with suppress(OSError), socket.create_server(("127.0.0.1", port)):
        return True
    return False
