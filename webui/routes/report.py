"""The printable report."""

from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from ...device.display import questions
from ..needs import SiteFolder, TheBox

router = APIRouter(prefix="/api/sites/{site}", tags=["exports"])


@router.get("/report", response_class=HTMLResponse)
async def report(box: TheBox, folder: SiteFolder) -> HTMLResponse:
    """The file that `leafsight report` writes."""
    html = await box.ask(folder, questions.report, slow=True, keep=False)
    name = quote(f"{folder.name}-report.html", safe="")
    return HTMLResponse(
        html, headers={"content-disposition": f"attachment; filename*=UTF-8''{name}"}
    )
