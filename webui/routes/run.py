"""Runs with a live scanner, and the GNSS receiver."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from ...device.live.live import Live
from ..needs import SiteFolder

router = APIRouter(prefix="/api", tags=["runs"])


async def _live(request: Request) -> Live:
    return request.app.state.live


TheLive = Annotated[Live, Depends(_live)]


@router.get("/gnss")
def gnss(live: TheLive) -> dict[str, Any]:
    """The receiver's latest fix, and the time if GNSS has given it."""
    return live.gnss()


@router.get("/sites/{site}/run")
def run(live: TheLive, folder: SiteFolder) -> dict[str, Any]:
    """The site's latest run: its backlog, its track, and the stretches to drive again."""
    return live.status(folder)


@router.post("/sites/{site}/run/start")
def start_run(live: TheLive, folder: SiteFolder) -> dict[str, Any]:
    """Listen to the scanner, record it and map it."""
    live.start_run(folder)
    return live.status(folder)


@router.post("/sites/{site}/run/stop")
def stop_run(live: TheLive, folder: SiteFolder) -> dict[str, Any]:
    """Stop recording. Mapping goes on until it has caught up."""
    live.stop_run(folder)
    return live.status(folder)
