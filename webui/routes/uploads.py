"""Scans and files of poses that are sent to the box."""

from asyncio import to_thread
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request
from starlette.requests import ClientDisconnect

from ...core.errors import InputError
from ...device.daemon.intake.uploads import Upload, draft_of, received_bytes
from ..needs import SiteFolder, TheBox, numbers
from ..streams import RAW_BODY, blocks, stated_size

router = APIRouter(prefix="/api/sites/{site}", tags=["uploads"])
KEY, KEY_MEANING = (
    "^[0-9a-f]{16,64}$",
    "Random, and new for each file, so that a cut can be resumed.",
)
Key = Annotated[str, Path(pattern=KEY)]


@router.put("/inbox/{name}", status_code=201, openapi_extra=RAW_BODY)
async def upload(
    request: Request,
    box: TheBox,
    folder: SiteFolder,
    name: str,
    origin: Annotated[str | None, Query(description="X,Y,Z of the scanner.")] = None,
    points_only: bool = False,
    key: Annotated[str | None, Query(pattern=KEY, description=KEY_MEANING)] = None,
    offset: Annotated[int, Query(ge=0, description="The body is the file from this byte on.")] = 0,
) -> dict[str, Any]:
    """Add a scan, or a file of poses for scans. The answer means that it is safe on the disk."""
    if origin and points_only:
        raise InputError(name, "both origin and points_only are given", "Give one of the two")
    options: dict[str, Any] = {"points_only": True} if points_only else {}
    if origin:
        options["origin"] = numbers(origin, "origin", "X,Y,Z")
    inbox, cut = box.inbox.folder(folder.name), False
    file = Upload(inbox, name, stated_size(request), box.settings, key, offset)
    try:
        async for block in blocks(request):
            await to_thread(file.write, block)
        job = await to_thread(file.accept, folder.name, options, box.inbox, box.jobs)
    except ClientDisconnect:
        cut = True
        raise
    finally:
        file.close(cut)
    return {"name": name, "bytes": file.size, "job": job and box.jobs.to_json(job)}


@router.get("/uploads/{key}")
def received(box: TheBox, folder: SiteFolder, key: Key) -> dict[str, int]:
    """How much the box has of an upload that was cut off: the `offset` to go on from."""
    return {"bytes": received_bytes(box.inbox.folder(folder.name), key)}


@router.delete("/uploads/{key}", status_code=204)
def cancel(box: TheBox, folder: SiteFolder, key: Key) -> None:
    """Throw away an unfinished upload."""
    draft_of(box.inbox.folder(folder.name), key).unlink(missing_ok=True)
