"""A CRS as text for file headers."""

from pyproj.exceptions import CRSError

from ..geo.crs import parse


def classic_wkt(crs: str) -> str:
    """WKT 1, which LAS asks for and older programs need; WKT 2 where that cannot say it."""
    try:
        return parse(crs).to_wkt("WKT1_GDAL")
    except CRSError:
        return parse(crs).to_wkt()
