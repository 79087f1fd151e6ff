"""What an eye sees. Each POST answers as the command of its name does with `--json`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter
from pydantic import Field, StrictInt

from ...core.errors import InputError
from ...device.daemon.box import Box
from ...device.display import questions
from ..needs import Body, Coordinate, OpenSite, SiteFolder, TheBox
from .layers import Metres

router = APIRouter(prefix="/api/sites/{site}", tags=["sight"])

MAX_ROWS = 1000
Usual = Annotated[float | None, Field(description="Left out, it is the command's default.")]
RowId = Annotated[str, Field(max_length=200)] | StrictInt
Answer = dict[str, Any]


class Viewpoint(Body):
    id: RowId
    x: Coordinate
    y: Coordinate
    z: Coordinate | None = None


class Board(Body):
    id: RowId
    eye_x: Coordinate
    eye_y: Coordinate
    eye_z: Coordinate
    x: Coordinate
    y: Coordinate
    z: Coordinate


class Boards(Body):
    boards: list[Board] = Field(min_length=1, max_length=MAX_ROWS)
    method: Literal["density", "zong"] = "density"


class Views(Body):
    views: list[Viewpoint] = Field(min_length=1, max_length=MAX_ROWS)
    eye_height_m: Usual = None


class Viewshed(Views):
    range_m: Usual = None


class Gsr(Views):
    method: Literal["density", "susaki"] = "density"
    threshold_pct: Usual = None


class Greenness(Views):
    method: Literal["density", "kolecka"] = "density"
    radius_m: Usual = None


@router.get("/look")
async def look(box: TheBox, folder: SiteFolder, x: Metres, y: Metres) -> Answer:
    """The panorama from 1.5 m above a place, with its visibility, GSR and greenness."""
    return await box.ask(folder, questions.look, x, y, keep=False)


@router.get("/look/ready")
async def look_ready(box: TheBox, folder: SiteFolder) -> Answer:
    """Load what a look needs, so that the next one is quick."""
    # The slow worker does the long part and keeps it, so no layer waits behind that.
    await box.ask(folder, questions.warm_look, slow=True)
    return await box.ask(folder, questions.warm_look, keep=False)


@router.post("/boards")
async def boards(box: TheBox, folder: SiteFolder, asked: Boards) -> Answer:
    ids = [str(board.id) for board in asked.boards]
    ends = np.array([[b.eye_x, b.eye_y, b.eye_z, b.x, b.y, b.z] for b in asked.boards])
    options = {"method": asked.method}
    return await box.ask(folder, questions.boards, ids, ends, options, slow=True, keep=False)


@router.post("/viewshed")
async def viewshed(box: TheBox, folder: SiteFolder, asked: Viewshed) -> Answer:
    return await _views(box, folder, "viewshed", asked)


@router.post("/gsr")
async def gsr(box: TheBox, folder: SiteFolder, asked: Gsr) -> Answer:
    return await _views(box, folder, "gsr", asked)


@router.post("/greenness")
async def greenness(box: TheBox, folder: SiteFolder, asked: Greenness) -> Answer:
    return await _views(box, folder, "greenness", asked)


async def _views(box: Box, folder: Path, kind: str, asked: Views) -> Answer:
    ids = [str(view.id) for view in asked.views]
    xyz = np.array([[view.x, view.y, view.z] for view in asked.views], float)
    options = asked.model_dump(exclude={"views"}, exclude_none=True)
    return await box.ask(folder, questions.views, kind, ids, xyz, options, slow=True, keep=False)


def _offer_last(kind: str) -> None:
    @router.get(f"/{kind}", name=f"last_{kind}")
    def last(opened: OpenSite) -> Answer:
        """The last answer that was given about the present map, here or on the command line."""
        result = opened.results.latest(kind)
        if result is None or result.digest != opened.digest():
            cause = f"nobody has asked for {kind} since the map last changed"
            raise InputError(opened.name, cause, "POST the places to this address")
        return result.answer


for name in ("boards", "viewshed", "gsr", "greenness"):
    _offer_last(name)
