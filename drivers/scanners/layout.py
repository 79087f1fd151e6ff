"""How a capture's packets become beams. It is logged with the scan, so it is part of the format."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.beams import Beams
from ...core.errors import InputError
from ...core.motion.placing import place
from ...core.motion.rig import Rig

VERSION = 1
MAX_POSE_GAP_S = 1.6

Rows = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Layout:
    start_s: float
    """The time of the first packet."""
    rig: Rig
    poses: Rows | None = None
    """Rows of time, x, y, z, qx, qy, qz, qw. None leaves the beams in the vehicle's frame."""
    skipped: Rows = ()
    """Spans of time in which tracking was lost."""

    def to_json(self) -> dict[str, Any]:
        return {"version": VERSION, **_listed(asdict(self))}

    @classmethod
    def from_json(cls, stored: dict[str, Any], name: str) -> "Layout":
        try:
            if stored["version"] != VERSION:
                raise ValueError("another version")
            rig, poses = stored["rig"], stored["poses"]
            box = rig["vehicle_m"] and _checked(rig["vehicle_m"], 3, 2)
            return cls(
                float(stored["start_s"]),
                Rig(*_checked([rig["angles_deg"], rig["lever_arm_m"]], 3, 2), vehicle_m=box),
                None if poses is None else _checked(poses, 8),
                _checked(stored["skipped"], 2),
            )
        except (KeyError, TypeError, ValueError) as error:
            cause = "this version cannot follow the record of how it was read"
            raise InputError(name, cause, "Update Leafsight, or ingest it again") from error

    @cached_property
    def _table(self) -> np.ndarray:
        return np.array(self.poses or (), float).reshape(-1, 8)

    def placed(self, beams: Beams) -> Beams:
        """Beams without a pose get NaN for their origins, and so count as rejected."""
        if self.poses is None:
            return beams
        beams = place(beams, self._table, MAX_POSE_GAP_S)
        assert beams.time_s is not None and beams.origins is not None
        for first_s, last_s in self.skipped:
            if first_s <= beams.time_s.max(initial=0) and last_s >= beams.time_s.min(
                initial=np.inf
            ):
                beams.origins[(beams.time_s >= first_s) & (beams.time_s <= last_s)] = np.nan
        return beams


def _checked(rows: Any, columns: int, count: int = -1) -> Any:
    table = np.array(rows, float).reshape(count if len(rows) else 0, columns)
    if not np.isfinite(table).all():
        raise ValueError("not finite")
    return tuple(map(tuple, table.tolist()))


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value
