"""What the crew can ask of a job."""

from typing import Any

from ..data import ConflictError, site_folder
from ..site.site import Site
from .box import Box
from .records.jobs import DONE, FAILED, INGEST, PLACING, QUEUED, Job


def retry(box: Box, job_id: int, options: dict[str, Any]) -> Job:
    """Queue a job that waits or has failed; a new way to place it replaces the old one."""
    with box.inbox.lock:
        job = _idle(box, job_id)
        if job.state == DONE or (options and job.kind != INGEST):
            raise ConflictError(job.name, "this job does not wait for that", "Reload the page")
        if job.kind == INGEST:
            taken = job.state == FAILED and box.inbox.path(job).exists()
            box.inbox.take_back(job)
            if taken or not box.inbox.path(job).exists():
                raise ConflictError(job.name, "the file is gone or replaced", "Send it again")
        replaced = PLACING if options.keys() & PLACING else ()
        options = {key: old for key, old in job.options.items() if key not in replaced} | options
        return box.jobs.update(job, state=QUEUED, options=options, reason=None, crashes=0)


def place(box: Box, job_id: int, options: dict[str, Any]) -> Job:
    """With `gnss`, the scan is in its own frame, and the tripod still stands where it was taken."""
    if options.pop("gnss", False):
        with Site.open(site_folder(box.data, box.jobs.get(job_id).site)) as site:
            if (tripod := box.live.tripod(site.settings.crs)) is None:
                remedy = "Leave the receiver standing on the tripod, or type the position"
                raise ConflictError("the GNSS receiver", "it has no steady fix", remedy)
            unturned = "heading_deg" not in options and site.scan_count()
            options |= {"origin": tripod.origin, "frame": "scanner", "crs": tripod.crs}
            options |= {"align": True} if unturned else {}
    return retry(box, job_id, options)


def dismiss(box: Box, job_id: int) -> None:
    """Take a job off the list. Its file is set aside, never deleted."""
    with box.inbox.lock:
        job = _idle(box, job_id)
        if job.kind == INGEST and job.state not in (DONE, FAILED):
            job = box.inbox.set_aside(job, "It was taken off the queue on the page.")
        box.jobs.delete(job)


def _idle(box: Box, job_id: int) -> Job:
    if box.jobs.is_running(job := box.jobs.get(job_id)):
        raise ConflictError(job.name, "the box is at work on it", "Wait until it has finished")
    return job
