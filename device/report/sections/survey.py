"""The parts of the report that say whether the survey is complete."""

from typing import Any
from xml.etree.ElementTree import Element

from ...answers.coverage import coverage
from ...answers.suggest import verdict
from ...display.layers import layer
from ...display.plan import plan
from ...site.site import Site
from ..drawing import Sheet, profile_chart
from ..html import figures, number, table, tag

CAUSES = {"occluded": "hidden", "out_of_view": "out of view"}


def verdict_banner(site: Site) -> Element:
    answer = verdict(site)
    words = [tag("b", answer["headline"]), tag("p", answer["detail"])]
    if spot := answer["next"]:
        way = f"bearing {round(spot['bearing_deg']) % 360}° from the last station"
        words.append(tag("p", f"The spot is at {spot['x']:.1f}, {spot['y']:.1f}, {way}."))
    return tag("div", *words, class_=f"verdict {answer['state']}")


def coverage_section(site: Site) -> list[Element]:
    if not any(scan.view for scan in site.scans()):
        return []
    answer = coverage(site)
    sheet = Sheet(plan(site), [layer(site, "gaps"), layer(site, "obstacles")])
    marks = [sheet.mark(gap, chr(64 + gap["id"]), gap["kind"]) for gap in answer["gaps"]]
    if spot := verdict(site)["next"]:
        marks.append(sheet.mark(spot, "Go", "next"))
    caption = (
        "The unmapped share of each column, from the terrain to the canopy. Triangles are stations,"
        " letters the largest gaps, and dark specks what stands at eye level."
    )
    judged = f"of {number(answer['volume_m3'], 0, 'm³')} over {number(answer['area_m2'], 0, 'm²')}"
    return [
        figures(
            ("Mapped", number(100 - answer["unmapped_pct"], 1, "%"), judged),
            ("Hidden", number(answer["occluded_pct"], 1, "%"), "something was in the way"),
            ("Out of view", number(answer["out_of_view_pct"], 1, "%"), "where no scan was aimed"),
        ),
        sheet.figure(caption, *marks),
        *([profile_chart(answer["profile"])] if answer["profile"] else []),
        *([_gap_table(answer["gaps"])] if answer["gaps"] else []),
    ]


def _gap_table(gaps: list[dict[str, Any]]) -> Element:
    rows = [
        (
            chr(64 + gap["id"]),
            CAUSES[gap["kind"]],
            f"{gap['x']:.1f}, {gap['y']:.1f}",
            f"{gap['low_m']:g} to {gap['high_m']:g}",
            number(gap["volume_m3"]),
        )
        for gap in gaps
    ]
    return table(("Gap", "Cause", "x, y", "Height (m)", "Volume (m³)"), rows)
