"""The report: its sections in order, in one file that needs nothing else."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

from ...core.errors import InputError
from ...drivers.exports.atomic import check_writable, replacing
from ..answers.terrain import mapped_bounds
from ..site.database import DamagedError, StorageError
from ..site.site import Site
from .html import cautions, tag
from .sections import record, sight, stand, survey
from .sections.methods import methods

Progress = Callable[[str, float], None]
SECTIONS = {
    "Coverage": survey.coverage_section,
    "Trees": stand.trees_section,
    "Biomass": stand.biomass_section,
    "Green volume": stand.green_section,
    "Sight": sight.sight_section,
    "Notes": record.notes_section,
    "Scans": record.scans_section,
    "Settings": record.settings_section,
    "List of trees": stand.tree_list,
}
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Report(NamedTuple):
    html: str
    sections: list[str]
    left_out: dict[str, str]
    """Why, for each section that this site cannot give."""


def report(site: Site, progress: Progress = lambda _stage, _share: None) -> Report:
    mapped_bounds(site)
    body = tag("body", record.heading(site), survey.verdict_banner(site))
    sections, left_out = [], {}
    for done, (title, section) in enumerate(SECTIONS.items()):
        progress(title, done / len(SECTIONS))
        try:
            parts = section(site)
            sections += [title] * bool(parts)
        except (DamagedError, StorageError):
            raise
        except InputError as error:
            left_out[title] = error.cause
            parts = cautions([f"Not available: {error.cause}."])
        if parts:
            body.append(tag("section", tag("h2", title), *parts))
    body.append(tag("section", tag("h2", "Methods"), methods(sections)))
    return Report(_document(site.name, body), [*sections, "Methods"], left_out)


def _document(name: str, body: Element) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("title", f"{name}: Leafsight report"),
        tag("style", (files(__package__ or "") / "report.css").read_text()),
    )
    page = tostring(tag("html", head, body, lang="en"), "unicode", method="html")
    return f"<!doctype html>\n{page}\n"


def save_report(site: Site, path: Path, progress: Progress) -> dict[str, Any]:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(path, "a report is an HTML file", "Give a name that ends in .html")
    check_writable(path)
    made = report(site, progress)
    with replacing(path) as draft:
        draft.write_text(made.html, "utf-8", "replace")
    return {"file": str(path), "sections": made.sections, "left_out": made.left_out}
