"""What the page draws. Pictures come as data URLs, beside the bounds that place them."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query

from ...device.display import questions
from ..needs import Height, SiteFolder, TheBox

router = APIRouter(prefix="/api/sites/{site}", tags=["drawing"])

Metres = Annotated[float, Query(ge=-1e8, le=1e8, description="In the site's coordinates.")]
LayerName = Literal["gaps", "canopy", "terrain", "obstacles", "gsr", "visibility"]


@router.get("/plan")
async def plan(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    """The site's area, stations and tracks."""
    return await box.ask(folder, questions.plan)


@router.get("/layers/{name}")
async def layer(box: TheBox, folder: SiteFolder, name: LayerName, height: Height) -> dict[str, Any]:
    """A map layer and its legend. `height` narrows the gaps to a band."""
    band, slow = height if name == "gaps" else None, name in ("gsr", "visibility")
    return await box.ask(folder, questions.layer, name, band, slow=slow)


@router.get("/section")
async def section(
    box: TheBox, folder: SiteFolder, x1: Metres, y1: Metres, x2: Metres, y2: Metres
) -> dict[str, Any]:
    """A vertical slice, 1 m thick and up to 500 m long."""
    return await box.ask(folder, questions.section, (x1, y1), (x2, y2), keep=False)


@router.get("/cloud")
async def cloud(
    box: TheBox,
    folder: SiteFolder,
    x: Metres,
    y: Metres,
    radius_m: Annotated[float, Query(ge=1, le=100)] = 30.0,
) -> dict[str, Any]:
    """Thinned returns and gaps around a place."""
    return await box.ask(folder, questions.cloud, x, y, radius_m)


@router.get("/ground")
async def ground(box: TheBox, folder: SiteFolder, x: Metres, y: Metres) -> dict[str, Any]:
    """The terrain's height at a place."""
    return await box.ask(folder, questions.ground, x, y, keep=False)
