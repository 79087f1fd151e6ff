"""`leafsight new`."""

from typing import Annotated

import typer

from ..options import AsJson, SiteFolder
from ..output import show
from .settings import Area, Crs, MaxRange, Plot, Target, chosen_settings, describe_settings


def new(
    folder: SiteFolder,
    voxel: Annotated[float, typer.Option(metavar="M", help="Voxel size, 0.03 to 0.5.")] = 0.1,
    crs: Crs = None,
    plot: Plot = None,
    area: Area = None,
    max_range: MaxRange = None,
    target: Target = None,
    as_json: AsJson = False,
) -> None:
    """Make an empty site."""
    from ...device.site.settings import SiteSettings
    from ...device.site.site import Site

    changes = chosen_settings(None, voxel, crs, plot, area, max_range, target)
    with Site.create(folder, SiteSettings().changed(changes)) as site:
        show(site.status(), as_json, lambda s: f"Made {folder}. {describe_settings(s['settings'])}")
