"""The answers that the box refreshes. They import late, so only a worker loads the kernels."""

from typing import Any

from ..site.site import Site

Band = tuple[float, float] | None


def coverage(site: Site, height: Band) -> dict[str, Any]:
    from ..answers.coverage import coverage

    return coverage(site, height)


def coverage_png(site: Site, answer: dict[str, Any]) -> bytes:
    from ..answers.coverage import coverage_png

    return coverage_png(site, answer)


def suggest(site: Site, count: int, height: Band) -> dict[str, Any]:
    from ..answers.suggest import suggest

    return suggest(site, count, height)


def verdict(site: Site) -> dict[str, Any]:
    from ..answers.suggest import verdict

    return verdict(site)


def trees(site: Site) -> dict[str, Any]:
    from ..answers.trees import trees

    return trees(site)


def biomass(site: Site) -> dict[str, Any]:
    from ..answers.biomass import biomass

    return biomass(site)


def green_volume(site: Site) -> dict[str, Any]:
    from ..answers.green_volume import green_volume

    return green_volume(site)


def look(site: Site) -> None:
    from ..answers.sight.tap import warm

    warm(site)


METRICS = {
    "verdict": verdict,
    "look": look,
    "trees": trees,
    "biomass": biomass,
    "green-volume": green_volume,
}
