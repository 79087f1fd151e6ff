"""The other end of `leafsight sync`, and the page's view of this box's own syncing."""

from asyncio import to_thread, wrap_future
from contextlib import closing
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi import Body as Sent
from fastapi.responses import StreamingResponse

from ...device.data import NotFoundError, TooLargeError
from ...device.sync import free
from ...device.sync.folder import Folder
from ...device.sync.messages import (
    Agreement,
    Holdings,
    Id,
    Listed,
    Offer,
    SentEvent,
    SentResult,
    Taken,
)
from ..needs import Body, OpenSite, SiteFolder, TheBox
from ..streams import RAW_BODY, blocks

router = APIRouter(prefix="/api", tags=["sync"])
SITE = "/sync/1/sites/{site}"
Bytes = Annotated[int, Query(ge=0, le=2**53)]
BINARY: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}


async def _own(box: TheBox) -> Folder:
    return Folder(box.data, box.settings.reserve_bytes)


Own = Annotated[Folder, Depends(_own)]


class Settlement(Body):
    place: str
    site: str
    join: bool = False
    prefer: Literal["here", "there"] | None = None


@router.post("/sync", status_code=202)
def sync_now(box: TheBox) -> None:
    """Sync with the office and any marked stick, without waiting for the next round."""
    box.syncer.now()


@router.post("/sync/settle", status_code=202)
def settle(box: TheBox, choice: Settlement) -> None:
    """End a conflict: join two sites of one name, or say whose settings hold."""
    here = choice.prefer and choice.prefer == "here"
    box.syncer.settle(choice.place, choice.site, choice.join, here)


@router.get("/sites/{site}/copies")
def copies(opened: OpenSite) -> dict[str, Any]:
    """What is not yet safe elsewhere, and how much room the rest takes."""
    return free.copies(opened)


@router.post("/sites/{site}/free")
def free_space(box: TheBox, opened: OpenSite) -> dict[str, int]:
    """Delete the originals that a copy is shown, now, to hold unharmed."""
    freed = free.free_space(opened, box.syncer.places_of(opened.folder))
    box.events.add(f"Freed {freed / 1e6:,.1f} MB that are safe elsewhere", opened.name)
    return {"freed_bytes": freed}


@router.get("/sync/1/sites")
def listed_sites(own: Own) -> list[Listed]:
    return own.sites()


@router.post("/sync/1/sites")
async def agree(box: TheBox, own: Own, offer: Offer) -> Agreement:
    """Find or make the offered site, and merge its settings."""
    return await wrap_future(box.mapper.submit(own.agree, offer))


@router.get(SITE)
def holdings(own: Own, folder: SiteFolder, check: bool = False) -> Holdings:
    """The ids of all that the site holds. With `check`, each original is hashed."""
    return own.holdings(folder.name, check)


@router.post(f"{SITE}/read-events")
def read_events(
    own: Own, folder: SiteFolder, ids: Annotated[list[Id], Sent(max_length=1000)]
) -> list[SentEvent]:
    return own.events(folder.name, list(dict.fromkeys(ids)))


@router.post(f"{SITE}/read-results")
def read_results(
    own: Own, folder: SiteFolder, ids: Annotated[list[Id], Sent(max_length=20)]
) -> list[SentResult]:
    return own.results(folder.name, ids)


@router.post(f"{SITE}/events")
async def take_events(box: TheBox, own: Own, folder: SiteFolder, events: list[SentEvent]) -> Taken:
    """Log them and map their scan; or, changing nothing, name the files that must come first."""
    taken = await wrap_future(box.mapper.submit(own.take, folder.name, events))
    if taken.added or taken.removed:
        what = "Added" if taken.added else "Removed"
        await to_thread(box.events.add, f"{what} a scan by sync", folder.name)
    return taken


@router.post(f"{SITE}/results")
def take_results(own: Own, folder: SiteFolder, results: list[SentResult]) -> None:
    own.take_results(folder.name, results)


@router.get(f"{SITE}/files/{{file}}", response_class=StreamingResponse, responses=BINARY)
def read_file(own: Own, folder: SiteFolder, file: str, offset: Bytes = 0) -> StreamingResponse:
    """An original, from byte `offset` on."""
    if not (path := own.original(folder.name, file)).is_file() or path.is_symlink():
        raise NotFoundError(file, "this original is not here", "Sync again")
    chunks = own.read(folder.name, file, min(offset, path.stat().st_size))
    return StreamingResponse(chunks, media_type="application/octet-stream")


@router.put(f"{SITE}/files/{{file}}", openapi_extra=RAW_BODY)
async def write_file(
    request: Request,
    box: TheBox,
    own: Own,
    folder: SiteFolder,
    file: str,
    size: Bytes,
    offset: Bytes = 0,
) -> None:
    """An original of `size` bytes, from byte `offset` on. What arrives before a cut is kept."""
    if size > box.settings.max_upload_bytes:
        cause = f"it is over the limit of {box.settings.inbox.max_upload_mb:,g} MB"
        raise TooLargeError("the scan", cause, "Raise inbox.max_upload_mb on the receiver")
    with closing(own.part(folder.name, file, offset, size)) as part:
        async for block in blocks(request):
            await to_thread(part.write, block)
        await to_thread(part.finish)
