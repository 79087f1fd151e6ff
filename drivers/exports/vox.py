"""AMAPVox's voxel files."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .atomic import replacing

MAX_PAD_M2_PER_M3 = 5.0
LEAF_PROJECTION = 0.5
"""Of leaves that face every way."""
COLUMNS = "i j k ground_distance nbEchos lgTotal transmittance PadBVTotal attenuation_FPL_biasedMLE"
ROW = "%d %d %d %.3f %d %.6g %.5g %.5g %.5g\n"
ROWS_AT_ONCE = 100_000


class Slab(NamedTuple):
    """Some steps of i, with every j and k."""

    ground_distance_m: np.ndarray
    points: np.ndarray
    pulses: np.ndarray
    """The returns that count towards density."""
    path_m: np.ndarray


def write_vox(
    path: Path,
    corner: np.ndarray,
    shape: np.ndarray,
    cell_m: float,
    slabs: Iterable[Slab],
    crs: str | None,
) -> None:
    with replacing(path) as draft, draft.open("w", encoding="ascii", errors="replace") as file:
        file.write(_header(corner, shape, cell_m, crs))
        first_i = 0
        for slab in slabs:
            table = _table(slab, first_i)
            for first in range(0, len(table), ROWS_AT_ONCE):
                rows = table[first : first + ROWS_AT_ONCE]
                file.write((ROW * len(rows) % tuple(rows.ravel().tolist())).replace("nan", "NaN"))
            first_i += len(slab.points)


def _header(corner: np.ndarray, shape: np.ndarray, cell_m: float, crs: str | None) -> str:
    def three(values: np.ndarray) -> str:
        return str(tuple(values.round(6).tolist()))

    facts = {
        "min_corner": three(corner),
        "max_corner": three(corner + shape * cell_m),
        "split": three(shape),
        "res": three(np.full(3, cell_m)),
        "type": "TLS",
        "lad_type": "Spherical",
        "max_pad": MAX_PAD_M2_PER_M3,
    }
    if crs:
        from .crs import classic_wkt

        # As WKT, because readers split these lines at a colon.
        facts["crs"] = classic_wkt(crs)
    return "\n".join(["VOXEL SPACE", *(f"#{k}:{v}" for k, v in facts.items()), COLUMNS, ""])


def _table(slab: Slab, first_i: int) -> np.ndarray:
    i, j, k = np.indices(slab.points.shape)
    attenuation = slab.pulses / np.where(slab.path_m > 0, slab.path_m, np.nan)
    density = np.minimum(attenuation / LEAF_PROJECTION, MAX_PAD_M2_PER_M3)
    figures = slab.points, slab.path_m, np.exp(-attenuation), density, attenuation
    columns = i + first_i, j, k, slab.ground_distance_m, *figures
    return np.column_stack([column.ravel() for column in columns])
