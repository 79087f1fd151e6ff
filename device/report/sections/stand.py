"""The parts of the report about trees, biomass and green volume."""

from typing import Any
from xml.etree.ElementTree import Element

from ...answers.biomass import biomass
from ...answers.green_volume import green_volume
from ...answers.trees import trees
from ...display.layers import layer
from ...display.plan import plan
from ...site.site import Site
from ..drawing import Sheet
from ..html import cautions, figures, number, table, tag

MAX_ROWS, MAX_CROWNS, MAX_LABELS = 200, 3000, 120
Answer = dict[str, Any]


def trees_section(site: Site) -> list[Element]:
    answer, standing = trees(site), _standing(site)
    sheet = Sheet(plan(site), [layer(site, "canopy")])
    crowns = [sheet.line(tree["crown"], "crown") for tree in standing[:MAX_CROWNS]]
    if len(standing) <= MAX_LABELS:
        crowns += [sheet.label(tree, tree["id"]) for tree in standing]
    caption = "Canopy height, with the outline of each crown"
    caption += f" (the {MAX_CROWNS:,} tallest)." if len(standing) > MAX_CROWNS else "."
    stems = [tree for tree in standing if tree["dbh_m"]]
    good = sum(tree["dbh_quality"] == "good" for tree in stems)
    tallest_m = standing[0]["height_m"] if standing else None
    return [
        figures(
            ("Trees", number(len(standing)), f"found by their {_by(answer['method'])}"),
            ("Tallest", number(tallest_m, 1, "m"), "the highest return that was seen"),
            ("With a DBH", number(len(stems)), f"{good} with a good fit"),
            ("Poorly seen", number(len(answer["rescan"])), "in need of another scan"),
        ),
        *cautions(answer["warnings"]),
        sheet.figure(caption, *crowns),
    ]


def biomass_section(site: Site) -> list[Element]:
    answer = biomass(site)
    if not answer["count"]:
        return []
    total = answer["total"]
    carbon_share = total["carbon_kg"] / total["agb_kg"]
    per_ha = f"95%: {number(total['low_mg_per_ha'])} to {number(total['high_mg_per_ha'], 0, 't')}"
    sources = [
        (name.replace("_", " ").capitalize(), _span(part), number(part["share_pct"], 0, "%"))
        for name, part in total["sources"].items()
    ]
    return [
        figures(
            ("Above ground", _tonnes(total["agb_kg"]), f"95%: {_span(total)}"),
            ("A hectare", number(total["agb_mg_per_ha"], 0, "t"), per_ha),
            ("Carbon", _tonnes(total["carbon_kg"]), f"95%: {_span(total, carbon_share)}"),
        ),
        tag("p", "Allometry: {name}; {equation}.".format(**answer["allometry"])),
        *cautions(answer["warnings"]),
        table(("Source of doubt", "95% interval from it alone", "Share of the variance"), sources),
        *_other_estimates(site, answer),
    ]


def green_section(site: Site) -> list[Element]:
    answer = green_volume(site)
    (block,) = answer["blocks"]
    with_data = f"{number(block['data_pct'], 0, '%')} of the area has data"
    items = [
        ("Green volume", number(block["green_volume_m3_per_m2"], 1, "m³/m²"), with_data),
        ("In all", number(block["green_volume_m3"], 0, "m³"), "not corrected for bare crowns"),
        ("Cover", number(block["cover_pct"], 0, "%"), "of the ground, by plants"),
    ]
    if answer["profile"]:
        worst_pct = max(row["unmapped_pct"] for row in answer["profile"])
        doubt = f"up to {number(worst_pct, 0, '%')} of a layer is unmapped"
        items.append(("Plant area index", number(answer["plant_area_index"], 1), doubt))
    return [figures(*items), *cautions(answer["warnings"])]


def tree_list(site: Site) -> list[Element]:
    standing, weighed = _standing(site), {tree["id"]: tree for tree in biomass(site)["trees"]}
    rows = [_tree_row(tree, weighed.get(tree["id"])) for tree in standing[:MAX_ROWS]]
    header = ("Tree", "x, y", "Height (m)", "DBH (cm)", "Crown (m²)", "Biomass (kg), 95%", "Seen")
    cut = f"These are the {MAX_ROWS} tallest of {len(standing):,}. An export holds them all."
    return [table(header, rows), *cautions([cut] * (len(standing) > MAX_ROWS))] if rows else []


def _standing(site: Site) -> list[Answer]:
    found = (tree for tree in trees(site)["trees"] if tree["in_area"])
    return sorted(found, key=lambda tree: -tree["height_m"])


def _by(method: str) -> str:
    return "stems" if method == "stems" else "crowns"


def _tree_row(tree: Answer, weighed: Answer | None) -> tuple[object, ...]:
    return (
        tree["id"],
        f"{tree['x']:.1f}, {tree['y']:.1f}",
        number(tree["height_m"], 1),
        f"{100 * tree['dbh_m']:.1f} ({tree['dbh_quality']})" if tree["dbh_m"] else "–",
        number(tree["crown_area_m2"], 1),
        "{agb_kg:,.0f} ({low_kg:,.0f}–{high_kg:,.0f})".format(**weighed) if weighed else "–",
        tree["seen"] if tree["seen_pct"] is None else number(tree["seen_pct"], 0, "%"),
    )


def _other_estimates(site: Site, usual: Answer) -> list[Element]:
    """Those that users asked of this same map and area, with their own allometry or density."""
    digest = site.digest()
    answers = [result.answer for result in site.results.all("biomass") if result.digest == digest]
    rows = [
        (
            answer["allometry"]["name"],
            number(answer["density"]["mean_kg_m3"]),
            _tonnes(answer["total"]["agb_kg"]),
            _span(answer["total"]),
        )
        for answer in answers
        if answer["bounds"] == usual["bounds"]
        and answer["total"]["agb_kg"] != usual["total"]["agb_kg"]
    ]
    header = ("Other estimates of this map", "Mean density (kg/m³)", "Biomass", "95% interval")
    return [table(header, dict.fromkeys(rows))] if rows else []


def _tonnes(kg: float) -> str:
    return number(kg / 1000, 1, "t")


def _span(amounts: Answer, share: float = 1.0) -> str:
    return f"{number(share * amounts['low_kg'] / 1000, 1)} to {_tonnes(share * amounts['high_kg'])}"
