"""`leafsight settings`, and the options that it shares with `new`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import AsJson, SiteFolder, numbers
from ..output import show, warn

Crs = Annotated[str | None, typer.Option(help="A projected CRS in metres, such as EPSG:25832.")]
Plot = Annotated[str | None, typer.Option(metavar="X,Y,R", help="The circle that is judged.")]
Area = Annotated[Path | None, typer.Option(metavar="FILE", help="The polygon that is judged.")]
MaxRange = Annotated[
    float | None, typer.Option(metavar="M", help="How far beams are traced; 100 unless set.")
]
Target = Annotated[
    float | None, typer.Option(metavar="PCT", help="The share to be mapped; 95 unless set.")
]


def settings(
    folder: SiteFolder,
    voxel: Annotated[float | None, typer.Option(metavar="M", help="Voxel size.")] = None,
    crs: Crs = None,
    plot: Plot = None,
    area: Area = None,
    max_range: MaxRange = None,
    target: Target = None,
    as_json: AsJson = False,
) -> None:
    """Show or change a site's settings."""
    from ...device.site.site import Site

    with Site.open(folder) as site:
        if changes := chosen_settings(site.settings.crs, voxel, crs, plot, area, max_range, target):
            site.change_settings(**changes)
        show(site.settings.to_json(), as_json, describe_settings)


def chosen_settings(
    site_crs: str | None,
    voxel: float | None,
    crs: str | None,
    plot: str | None,
    area: Path | None,
    max_range: float | None,
    target: float | None,
) -> dict[str, Any]:
    if plot and area:
        raise typer.BadParameter("give --plot or --area, not both")
    changes: dict[str, Any] = {"voxel_m": voxel, "max_range_m": max_range, "target_pct": target}
    if crs:
        from ...drivers.geo.crs import check_site_crs

        site_crs = changes["crs"] = check_site_crs(crs)
    if plot:
        changes["plot"] = numbers(plot, "--plot", "X,Y,R")
    if area:
        from ...drivers.geo.areas import read_area

        changes["area_wkt"] = read_area(area, site_crs, warn).wkt
    return {name: value for name, value in changes.items() if value is not None}


def describe_settings(chosen: dict[str, Any]) -> str:
    judged = "the given area" if chosen["area_wkt"] else "what the scans surround"
    if chosen["plot"]:
        judged = "the plot at {:.2f}, {:.2f}, radius {:g} m".format(*chosen["plot"])
    crs = (chosen["crs"] or "not set").split(",")[0][:80]
    return (
        f"Voxels of {chosen['voxel_m']:g} m, traced to {chosen['max_range_m']:g} m; CRS {crs}.\n"
        f"The target is to map {chosen['target_pct']:g}% of {judged}."
    )
