"""What every request passes first: Host, Origin, the access code and the limit on its size."""

import html
import math
from pathlib import Path
from string import Template
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..core.errors import InputError
from .access import Access
from .errors import refusal

MAX_BODY_BYTES = 16_000_000
"""For all but PUT, whose routes stream to the disk and have their own limit."""
SESSION_S = 400 * 86400
HEADERS = {
    "content-security-policy": (
        "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline';"
        " frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-cache",
}
LOGIN = Template(Path(__file__).with_name("login.html").read_text())


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        request = Request(scope)
        answer = self._stranger(request) or self._without_code(request) or self._app
        limited = receive if request.method == "PUT" else _limited(request, receive)
        return await answer(scope, limited, send_with_headers)

    def _stranger(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._access.knows_host(_host_name(host)):
            remedy = "Use its address, or add the name to server.names in its settings"
            return refusal(InputError(host[:80], "the box does not go by this name", remedy), 403)
        foreign = origin is not None and origin.partition("://")[2].lower() != host.lower()
        follows_link = request.method == "GET" and request.url.path == "/"
        if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            foreign |= not follows_link
        if foreign:
            cause = "it comes from another web page"
            return refusal(InputError("the request", cause, "Use the box's own page"), 403)
        return None

    def _without_code(self, request: Request) -> Response | None:
        access, client = self._access, request.client.host if request.client else ""
        typed = request.query_params.get("code") if request.url.path == "/" else None
        if not access.required or access.has_session(request.cookies):
            return RedirectResponse("/", 303) if typed else None
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        if not (code := typed or (bearer if scheme.lower() == "bearer" else "")):
            return _ask_for_code(request, 401, "")
        if wait_s := math.ceil(access.wait_s(client)):
            return _ask_for_code(request, 429, f"Too many wrong codes: wait {wait_s} s", wait_s)
        if not access.accepts(code, client):
            return _ask_for_code(request, 401, "That is not the code")
        return self._welcome(request) if typed else None

    def _welcome(self, request: Request) -> Response:
        response, secure = RedirectResponse("/", 303), request.url.scheme == "https"
        name, token = self._access.cookie, self._access.token
        response.set_cookie(name, token, SESSION_S, secure=secure, httponly=True, samesite="lax")
        return response


def _ask_for_code(request: Request, status: int, message: str, wait_s: int = 0) -> Response:
    headers = {"retry-after": str(wait_s)} if wait_s else {"www-authenticate": "Bearer"}
    if request.url.path == "/":
        return HTMLResponse(LOGIN.substitute(message=html.escape(message)), status, headers)
    remedy = "Give the code that the box shows when it starts"
    return refusal(
        InputError("the access code", message or "it is missing", remedy), status, headers
    )


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _limited(request: Request, receive: Receive) -> Receive:
    stated, seen = request.headers.get("content-length", ""), 0

    async def limited() -> Message:
        nonlocal seen
        if not stated.isdigit() or int(stated) <= MAX_BODY_BYTES:
            message = await receive()
            if (seen := seen + len(message.get("body", b""))) <= MAX_BODY_BYTES:
                return message
        raise HTTPException(413, f"the body is over the limit of {MAX_BODY_BYTES:,} bytes")

    return limited
