"""The box itself: its state as it changes, its log, its health and the way in."""

import asyncio
import io
import time
from typing import Annotated, Any

import segno
from fastapi import APIRouter, Query, Request, Response

from ...device.daemon.health.doctor import examine, verdict
from ..access import is_loopback
from ..addresses import link
from ..needs import TheBox

router = APIRouter(prefix="/api", tags=["box"])
GATHER_S = 0.1
"""Changes that come closer together than this are sent as one."""


@router.get("/box")
async def box_state(
    box: TheBox,
    after: Annotated[str | None, Query(description="The `version` of the last answer.")] = None,
    wait_s: Annotated[float, Query(ge=0, le=60)] = 20,
) -> dict[str, Any]:
    """Sites, jobs, warnings, cards and sync. With `after`, it waits for a change."""
    end_s = time.monotonic() + wait_s
    while after is not None and time.monotonic() < end_s and not box.stopping.is_set():
        await asyncio.sleep(GATHER_S)
        if box.version != after:
            break
    return await asyncio.to_thread(box.to_json)


@router.get("/log")
def log(box: TheBox, limit: Annotated[int, Query(ge=1, le=5000)] = 100) -> dict[str, Any]:
    """What has happened, the latest first."""
    return {"events": box.events.latest(limit)}


@router.delete("/warnings/{key}", status_code=204)
def dismiss_warning(box: TheBox, key: str) -> None:
    """Hide a warning until its cause has gone and come back."""
    box.warnings.dismiss(key)


@router.get("/doctor")
def doctor(box: TheBox) -> dict[str, Any]:
    """As `leafsight doctor --json`."""
    return verdict(list(examine(box.data, box.settings)))


@router.get("/access")
def access(request: Request) -> dict[str, Any]:
    """The access code, and a link that lets another phone in."""
    state = request.app.state
    local = is_loopback(request.url.hostname or "")
    url = state.urls[0] if local else str(request.base_url).rstrip("/")
    code = state.access.code
    return {"required": state.access.required, "code": code, "url": link(url, code)}


@router.get(
    "/access/qr.svg", response_class=Response, responses={200: {"content": {"image/svg+xml": {}}}}
)
def access_qr(request: Request) -> Response:
    """That link as a QR code."""
    picture = io.BytesIO()
    segno.make_qr(access(request)["url"]).save(picture, kind="svg", scale=8, light="white")
    return Response(picture.getvalue(), media_type="image/svg+xml")
