"""The CRS and units that a LAS file claims, as WKT or as GeoTIFF keys."""

import numpy as np

from ....tables.columns import FOOT_M, US_FOOT_M
from ...contents import Georeference
from .header import Records

WKT, GEO_KEYS = (b"LASF_Projection", 2112), (b"LASF_Projection", 34735)
MODEL, GEOGRAPHIC, PROJECTED, PROJECTION, PLAN_UNIT = 1024, 2048, 3072, 3074, 3076
VERTICAL, HEIGHT_UNIT = 4096, 4099
GEOGRAPHIC_MODEL, USER_DEFINED = 2, 32767
UNITS_M = {9001: 1.0, 9002: FOOT_M, 9003: US_FOOT_M}
UTM_PROJECTIONS = {16000 + zone: 32600 + zone for zone in range(1, 61)} | {
    16100 + zone: 32700 + zone for zone in range(1, 61)
}
# Codes from 5000 to 5199 name an ellipsoid or a datum, not a vertical CRS.
OLD_VERTICAL_CODES = range(5000, 5200)


def georeference(records: Records) -> Georeference:
    keys = _keys(records.get(GEO_KEYS, b""))
    wkt = records.get(WKT, b"").partition(b"\0")[0].decode(errors="replace").strip("'\" \r\n")
    plan_m, height_m = (UNITS_M.get(keys.get(key, 0)) for key in (PLAN_UNIT, HEIGHT_UNIT))
    return Georeference(wkt or _crs(keys), plan_m, height_m)


def _keys(data: bytes) -> dict[int, int]:
    entries = np.frombuffer(data, "<u2", len(data) // 8 * 4).reshape(-1, 4)[1:].tolist()
    return {key: code for key, place, _, code in entries if not place and 0 < code < USER_DEFINED}


def _crs(keys: dict[int, int]) -> str | None:
    code = keys.get(PROJECTED)
    if not code and keys.get(GEOGRAPHIC, 4326) == 4326 and keys.get(PLAN_UNIT, 9001) == 9001:
        code = UTM_PROJECTIONS.get(keys.get(PROJECTION, 0))
    if not code and keys.get(MODEL) == GEOGRAPHIC_MODEL:
        code = keys.get(GEOGRAPHIC, 4326)
    if not code:
        return None
    height = keys.get(VERTICAL)
    return (
        f"EPSG:{code}+{height}" if height and height not in OLD_VERTICAL_CODES else f"EPSG:{code}"
    )
