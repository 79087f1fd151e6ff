"""`leafsight batch`."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options import AsJson
from ..output import progress, show, table, warn

TASKS_HELP = "Any of trees,biomass,green-volume,greenness with commas; or all; or rebuild."
OPTION_TASKS = {
    "method": ("trees", "biomass"),
    "allometry": ("trees", "biomass"),
    "density": ("biomass",),
    "blocks": ("green-volume",),
    "leaf_off": ("green-volume",),
    "views": ("greenness",),
    "spacing": ("greenness",),
    "range_m": ("greenness",),
    **dict.fromkeys(("voxel", "crs", "units"), ("trees", "biomass", "green-volume", "greenness")),
}


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def _number(flag: str, low: float, high: float, text: str) -> Any:
    def finite(value: float | None) -> float | None:
        if value is not None and math.isnan(value):
            raise typer.BadParameter("expected a number")
        return value

    return typer.Option(flag, min=low, max=high, help=text, callback=finite)


def batch(
    context: typer.Context,
    what: Annotated[str, typer.Argument(metavar="TASKS", help=TASKS_HELP)],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Of tiles; to rebuild, sites.")],
    out: Annotated[Path | None, typer.Argument(metavar="[OUT]", help="For the results.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler. Else: this computer.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="On this computer. Default: one a core.")
    ] = None,
    method: Annotated[
        Literal["auto", "stems", "canopy", "wilkes"], typer.Option(help="How trees are found.")
    ] = "auto",
    allometry: Annotated[Path | None, _file("From leafsight allometry --save.")] = None,
    density: Annotated[float | None, _number("--density", 50, 1500, "Of wood, in kg/m3.")] = None,
    blocks: Annotated[Path | None, _file("Green volume for these blocks of land.")] = None,
    leaf_off: Annotated[
        bool, typer.Option("--leaf-off", help="Put the crowns back on a winter flight.")
    ] = False,
    views: Annotated[Path | None, _file("Greenness at these places: id,x,y[,z].")] = None,
    spacing: Annotated[float, _number("--spacing", 1, 10_000, "Else on this grid, in m.")] = 50.0,
    range_m: Annotated[float, _number("--range", 1, 300, "How far greenness looks.")] = 100.0,
    voxel: Annotated[float, _number("--voxel", 0.03, 0.5, "The voxel size, in m.")] = 0.1,
    crs: Annotated[str | None, typer.Option(help="The tiles' CRS, if they have it wrong.")] = None,
    units: Annotated[str | None, typer.Option(help="The tiles' units, likewise.")] = None,
    as_json: AsJson = False,
) -> None:
    """Work through a city of tiles, or rebuild many sites, on many cores or computers."""
    from ...device.batch.cluster import Cluster

    tasks = _tasks(what)
    _check_usage(context, tasks)
    with _progress() as report, Cluster(scheduler, workers, report) as cluster:
        if out is None:
            from ...device.batch.rebuild import rebuild_sites

            answer = rebuild_sites(folder, cluster, warn)
        else:
            from ...core.biomass.allometry import JUCKER
            from ...device.answers.biomass import BiomassOptions
            from ...device.batch.city import City
            from ...device.batch.orders import Orders
            from ...device.batch.places import Places
            from ...drivers.models.allometry import read_allometry
            from ...drivers.scans.source import ScanOptions

            fitted = read_allometry(allometry) if allometry else JUCKER
            radius = fitted.crown_radius if method == "wilkes" else None
            reading = ScanOptions(points_only=True, crs=crs, units=units)
            orders = Orders(tasks, reading, voxel, method, radius, leaf_off, range_m)
            city = City(folder, out, orders, Places(blocks, views, spacing), cluster, warn)
            answer = city.run(BiomassOptions(fitted, density))
    show(answer, as_json, _describe_sites if out is None else _describe_city)


def _tasks(what: str) -> tuple[str, ...]:
    from ...device.batch.orders import TASKS

    if what in ("all", "rebuild"):
        return TASKS if what == "all" else ()
    asked = {word.strip() for word in what.split(",")}
    if not asked <= set(TASKS):
        raise typer.BadParameter(f"got {what!r}. {TASKS_HELP}", param_hint="TASKS")
    return tuple(task for task in TASKS if task in asked)


def _check_usage(context: typer.Context, tasks: tuple[str, ...]) -> None:
    given = context.params
    if bool(tasks) != bool(given["out"]):
        text = "name a folder for the results" if tasks else "sites are rebuilt where they are"
        raise typer.BadParameter(text, param_hint="OUT")
    if given["scheduler"] and given["workers"]:
        raise typer.BadParameter("a scheduler has its own workers", param_hint="--workers")
    for option in context.command.params:
        needs = OPTION_TASKS.get(option.name or "")
        if needs and given[option.name or ""] != option.default and not set(needs) & set(tasks):
            raise typer.BadParameter(f"it is for {' or '.join(needs)}", param_hint=option.opts[0])


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """A run of hours often goes to a log, which then gets a line for each twentieth."""
    with progress() as report:
        yield (
            report
            if sys.stderr.isatty()
            else lambda stage, share: report(f"{stage}: {int(share * 20) * 5}%", share)
        )


def _describe_city(answer: dict[str, Any]) -> str:
    lines = [
        f"{answer['done']} of {answer['tiles']} tiles ({answer['resumed']} from an earlier run),"
        f" {answer['area_km2']:.3g} km2, {answer['points']:,} points, in {answer['seconds']:.0f} s"
    ]
    if trees := answer.get("trees"):
        lines.append(f"Trees: {trees['count']:,}")
    if biomass := answer.get("biomass"):
        tonnes = (biomass["total"][f"{key}_kg"] / 1000 for key in ("agb", "low", "high"))
        lines.append("Biomass: {:,.1f} Mg (95%: {:,.1f} to {:,.1f})".format(*tonnes))
    if green := answer.get("green_volume"):
        lines.append(f"Green volume: {green['green_volume_m3_per_m2']} m3/m2")
    if (seen := answer.get("greenness")) and seen["views"]:
        lines.append(f"Greenness: vegetation is {seen['PSVeg']}% of {seen['views']:,} views")
    return "\n".join([*lines, *_failures(answer), *(f"Wrote {path}" for path in answer["files"])])


def _describe_sites(answer: dict[str, Any]) -> str:
    rows = [(site["name"], site["scans"], site["digest"]) for site in answer["sites"]]
    return "\n".join([table(("rebuilt", "scans", "digest"), rows), *_failures(answer)])


def _failures(answer: dict[str, Any]) -> list[str]:
    return [f"Left out {it['name']!r}: {it['problem']}." for it in answer["failed"]]
