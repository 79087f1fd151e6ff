"""Running the box behind its web server."""

import asyncio
import signal
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn

from ..core.errors import InputError
from ..device.daemon.box import Box
from ..device.daemon.health.systemd import notify, watchdog_period_s
from ..device.daemon.settings import BoxSettings, ServerSettings
from .access import Access
from .addresses import link, urls
from .app import make_app

Ready = Callable[[Box, list[str], str | None], None]
"""Hears the box, the links to its page and its access code, once requests are answered."""


def serve(data: Path, settings: BoxSettings, ready: Ready) -> None:
    """Until SIGINT or SIGTERM."""
    server = settings.server
    _check_certificate(server)
    with _listen(server) as listener, Box(data, settings) as box:
        access, addresses = Access(data, server), urls(server, listener.getsockname()[1])
        app = make_app(box, access)
        app.state.urls = addresses
        config = uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=3,
            ssl_certfile=server.certificate,
            ssl_keyfile=server.key,
        )
        links = [link(url, access.code) for url in addresses]
        if threading.current_thread() is threading.main_thread():
            # Having stopped, uvicorn raises the signal again, which must not cut the closing short.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            _Server(config, box, lambda: ready(box, links, access.code)).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, box: Box, ready: Callable[[], None]) -> None:
        super().__init__(config)
        self._box, self._ready = box, ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._ready()
        notify("READY=1")
        self._watchdog = asyncio.create_task(self._reassure())

    async def _reassure(self) -> None:
        while True:
            if self._box.is_alive():
                notify("WATCHDOG=1")
            await asyncio.sleep(watchdog_period_s())

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        notify("STOPPING=1")
        await asyncio.to_thread(self._box.interrupt)
        await super().shutdown(sockets)


def _listen(server: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in server.host else socket.AF_INET
    try:
        listener = socket.create_server((server.host, server.port), family=family)
    except (OSError, TypeError) as error:
        cause = f"cannot listen here ({getattr(error, 'strerror', error)})".split(" (while")[0]
        remedy = "Stop the program that does, or choose another --port or --host"
        raise InputError(f"{server.host}:{server.port}", cause.rstrip(")") + ")", remedy) from error
    # Accepted sockets inherit it; without it each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_certificate(server: ServerSettings) -> None:
    try:
        if server.certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(server.certificate, server.key, password="")
    except OSError as error:
        cause = f"the certificate or its key cannot be used ({error.strerror})"
        remedy = "Give both as PEM files, the key without a password"
        raise InputError(server.certificate, cause, remedy) from error
