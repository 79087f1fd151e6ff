"""The report: its sections in order, in one file that needs nothing else."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import tostring

from ...core.errors import InputError
from ...drivers.exports.atomic import check_writable, replacing
from ..answers.terrain import mapped_bounds
from ..site.site import Site
from . import record, survey
from .html import cautions, tag

Progress = Callable[[str, float], None]
SECTIONS = {
    "Coverage": survey.coverage_section,
    "Scans": record.scans_section,
    "Settings": record.settings_section,
}
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Report(NamedTuple):
    html: str
    sections: list[str]
    left_out: dict[str, str]
    """Why, for each section that this site cannot give."""


def report(site: Site, progress: Progress = lambda _stage, _share: None) -> Report:
    mapped_bounds(site)
    body = tag("body", record.heading(site))
    sections, left_out = [], {}
    for done, (title, section) in enumerate(SECTIONS.items()):
        progress(title, done / len(SECTIONS))
        try:
            parts = section(site)
            sections += [title] * bool(parts)
        except InputError as error:
            # A damaged site is a subclass, and must not pass for a question without an answer.
            if type(error) is not InputError:
                raise
            left_out[title] = error.cause
            parts = cautions([f"Not available: {error.cause}."])
        if parts:
            body.append(tag("section", tag("h2", title), *parts))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("title", f"{site.name}: Leafsight report"),
        tag("style", (files(__package__ or "") / "report.css").read_text()),
    )
    page = tostring(tag("html", head, body, lang="en"), "unicode", method="html")
    return Report(f"<!doctype html>\n{page}\n", sections, left_out)


def save_report(site: Site, path: Path, progress: Progress) -> dict[str, Any]:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(path, "a report is an HTML file", "Give a name that ends in .html")
    check_writable(path)
    made = report(site, progress)
    with replacing(path) as draft:
        draft.write_text(made.html, "utf-8", "replace")
    return {"file": str(path), "sections": made.sections, "left_out": made.left_out}
