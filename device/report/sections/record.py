"""The parts of the report that say what was scanned, and how it was worked out."""

from importlib.metadata import version
from xml.etree.ElementTree import Element

from ...notes import notes
from ...site.site import Site
from ..html import cautions, facts, number, table, tag

MAX_SCANS = 100


def heading(site: Site) -> Element:
    status = site.status()
    scans = f"{status['scans']} scan{'s' * (status['scans'] != 1)}"
    summary = f"{scans}, {number(status['points'])} points"
    return tag("header", tag("p", "Leafsight site report"), tag("h1", site.name), tag("p", summary))


def notes_section(site: Site) -> list[Element]:
    pairs = [(f"{note['x']:.1f}, {note['y']:.1f}", note["text"]) for note in notes(site)]
    return [facts(pairs)] if pairs else []


def scans_section(site: Site) -> list[Element]:
    scans = site.scans()
    rows = [
        (
            f"{count}. {scan.name}",
            number(scan.points),
            number(scan.rejected),
            "{:.2f}, {:.2f}, {:.2f}".format(*scan.origin) if scan.origin else "points only",
        )
        for count, scan in enumerate(scans[:MAX_SCANS], 1)
    ]
    header = ("Scan", "Points", "Rejected", "Position or start (x, y, z)")
    cut = f"These are the first {MAX_SCANS} of {len(scans):,}."
    return [table(header, rows), *cautions([cut] * (len(scans) > MAX_SCANS))]


def settings_section(site: Site) -> list[Element]:
    settings = site.settings
    area = "an outline from a file" if settings.area_wkt else "what the scans surround"
    if settings.plot:
        area = "a plot at {:.2f}, {:.2f}, of radius {:g} m".format(*settings.plot)
    pairs = {
        "Area": area,
        "Coverage target": f"{settings.target_pct:g}% mapped",
        "Voxel": f"{settings.voxel_m:g} m",
        "Maximum range": f"{settings.max_range_m:g} m",
        "Coordinates": settings.crs or "the scans' own, in metres",
        "Site id": site.id,
        "Digest of the map": site.digest(),
        "Made with": f"Leafsight {version('leafsight')}",
    }
    return [facts(pairs.items())]
