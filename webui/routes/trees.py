"""A site's trees."""

from typing import Annotated, Any

from fastapi import APIRouter, Path

from ...device.daemon import questions as shared
from ...device.display import questions
from ..needs import SiteFolder, TheBox

router = APIRouter(prefix="/api/sites/{site}", tags=["trees"])


@router.get("/trees")
async def trees(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    """As `leafsight trees --json`."""
    return await box.ask(folder, shared.trees, slow=True)


@router.get("/trees/{tree}/sides")
async def sides(
    box: TheBox, folder: SiteFolder, tree: Annotated[int, Path(ge=0, lt=2**32)]
) -> dict[str, Any]:
    """Pictures of one tree, from the south and from the east."""
    return await box.ask(folder, questions.tree_sides, tree)


@router.get("/totals")
async def totals(box: TheBox, folder: SiteFolder) -> dict[str, Any]:
    """Stems, biomass and green volume of the site's area."""
    return await box.ask(folder, questions.totals, slow=True)
