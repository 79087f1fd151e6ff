"""The queue that scans pass through."""

from typing import Annotated, Any, Self

from fastapi import APIRouter, Path
from pydantic import Field, model_validator

from ...device.daemon import actions
from ...device.data import site_folder
from ..needs import Body, Coordinate, TheBox

router = APIRouter(prefix="/api", tags=["jobs"])
JobId = Annotated[int, Path(ge=1, le=2**62)]


class Reading(Body):
    """For a file that does not say, or says wrongly; as the options of `leafsight ingest`."""

    units: str | None = Field(None, max_length=20)
    crs: str | None = Field(None, max_length=20_000)
    columns: str | None = Field(None, max_length=1000)


class Position(Reading):
    """One of `origin`, `gnss` and `points_only`; or `align`, alone or to refine a position."""

    origin: tuple[Coordinate, Coordinate, Coordinate] | None = None
    heading_deg: float | None = Field(
        None, ge=-360, le=360, description="Of the x axis, for a scan in the scanner's own frame."
    )
    gnss: bool = False
    align: bool = False
    points_only: bool = False

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        placed = bool(self.origin) + self.gnss
        if (placed or self.align) + self.points_only != 1:
            raise ValueError("give one of origin, gnss, align and points_only")
        if self.heading_deg is not None and not placed:
            raise ValueError("heading_deg needs origin or gnss")
        return self


class Destination(Body):
    site: str


@router.post("/media/{volume}/import", status_code=202)
def import_media(box: TheBox, volume: str, to: Destination) -> dict[str, Any]:
    """Copy the new scans of a card or stick to a site. The answer is the job."""
    return box.jobs.to_json(box.media.take(volume, site_folder(box.data, to.site).name))


@router.get("/jobs")
def list_jobs(box: TheBox) -> dict[str, Any]:
    return {"jobs": [box.jobs.to_json(job) for job in reversed(box.jobs.all())]}


@router.get("/jobs/{job}")
def get_job(box: TheBox, job: JobId) -> dict[str, Any]:
    return box.jobs.to_json(box.jobs.get(job))


@router.post("/jobs/{job}/position")
def give_position(box: TheBox, job: JobId, position: Position) -> dict[str, Any]:
    """Say where a scan that waits, or has failed, was taken."""
    return box.jobs.to_json(actions.place(box, job, position.model_dump(exclude_defaults=True)))


@router.post("/jobs/{job}/retry")
def retry(box: TheBox, job: JobId, reading: Reading | None = None) -> dict[str, Any]:
    """Queue a job that has failed or waits, and perhaps say how to read its file."""
    given = reading.model_dump(exclude_none=True) if reading else {}
    return box.jobs.to_json(actions.retry(box, job, given))


@router.delete("/jobs/{job}", status_code=204)
def dismiss(box: TheBox, job: JobId) -> None:
    """Take a job off the list. A file that waited is set aside, not deleted."""
    actions.dismiss(box, job)
