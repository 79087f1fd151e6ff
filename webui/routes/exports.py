"""Downloads."""

import shutil
import tempfile
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from starlette.types import Receive, Scope, Send

from ...device.data import NotFoundError
from ...device.exports.catalogue import DOWNLOADS, downloads
from ...device.exports.export import export_to
from ..needs import OpenSite, SiteFolder, TheBox

router = APIRouter(prefix="/api/sites/{site}/exports", tags=["exports"])


class _Once(FileResponse):
    """Its folder is deleted afterwards, also when the phone hangs up."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            shutil.rmtree(Path(self.path).parent, ignore_errors=True)


@router.get("")
def exports(opened: OpenSite) -> dict[str, Any]:
    """What can be downloaded, and why not."""
    base = f"/api/sites/{quote(opened.folder.name, safe='')}/exports"
    return {"exports": [{**entry, "url": f"{base}/{entry['name']}"} for entry in downloads(opened)]}


@router.get("/{name}", response_class=FileResponse)
async def download(
    box: TheBox,
    folder: SiteFolder,
    name: str,
    keep_ground: Annotated[bool, Query(description="For map.bt and map.ot.")] = False,
) -> FileResponse:
    """The file that `leafsight export` writes under this name. It is made on request."""
    if name not in DOWNLOADS:
        raise NotFoundError(name[:80], "there is no such export", "Choose one from the list")
    out = Path(tempfile.mkdtemp(dir=box.scratch)) / name
    try:
        await box.ask(folder, export_to, out, keep_ground, slow=True, keep=False)
    except BaseException:
        shutil.rmtree(out.parent, ignore_errors=True)
        raise
    return _Once(out, media_type="application/octet-stream", filename=f"{folder.name}-{name}")
