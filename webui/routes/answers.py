"""The objects that the commands print with `--json`. Each waits until it fits the present map."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from ...device.daemon import questions
from ..needs import Height, SiteFolder, TheBox

router = APIRouter(prefix="/api/sites/{site}", tags=["answers"])


@router.get("/coverage")
async def coverage(box: TheBox, folder: SiteFolder, height: Height) -> dict[str, Any]:
    """How much is still hidden, why, and where."""
    return await box.ask(folder, questions.coverage, height)


@router.get(
    "/coverage.png", response_class=Response, responses={200: {"content": {"image/png": {}}}}
)
async def coverage_png(box: TheBox, folder: SiteFolder, height: Height) -> Response:
    """The map that `leafsight coverage` draws."""
    picture = await box.ask(folder, questions.coverage_png, await coverage(box, folder, height))
    return Response(picture, media_type="image/png")


@router.get("/suggest")
async def suggest(
    box: TheBox, folder: SiteFolder, height: Height, count: Annotated[int, Query(ge=1, le=20)] = 3
) -> dict[str, Any]:
    """Where to stand next."""
    return await box.ask(folder, questions.suggest, count, height, slow=True)


@router.get("/verdict")
async def verdict(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    """Whether the crew can leave."""
    return await box.ask(folder, questions.verdict, slow=True)


@router.get("/biomass")
async def biomass(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    return await box.ask(folder, questions.biomass, slow=True)


@router.get("/green-volume")
async def green_volume(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    return await box.ask(folder, questions.green_volume, slow=True)
