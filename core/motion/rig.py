"""How a scanner sits on a vehicle or a backpack."""

from dataclasses import dataclass

import numpy as np

from ..beams import Beams

Xyz = tuple[float, float, float]


@dataclass(frozen=True)
class Rig:
    """The vehicle's frame has x forward, y left and z up, from the point that its poses follow."""

    angles_deg: Xyz = (0.0, 0.0, 0.0)
    """The scanner is rolled about x, then pitched about y, then turned about z."""
    lever_arm_m: Xyz = (0.0, 0.0, 0.0)
    vehicle_m: tuple[Xyz, Xyz] | None = None

    def to_vehicle(self) -> np.ndarray:
        """The 4x4 transform from the scanner's frame."""
        pose = np.eye(4)
        for axis, angle in enumerate(np.radians(self.angles_deg)):
            turn, a, b = np.eye(4), (axis + 1) % 3, (axis + 2) % 3
            turn[a, a] = turn[b, b] = np.cos(angle)
            turn[b, a], turn[a, b] = np.sin(angle), -np.sin(angle)
            pose = turn @ pose
        pose[:3, 3] = self.lever_arm_m
        return pose

    def unmasked(self, beams: Beams) -> Beams:
        """Without returns from the vehicle, and empty beams that would have to pass through it."""
        if self.vehicle_m is None:
            return beams
        assert beams.origins is not None and beams.returned is not None
        low, high = np.array(self.vehicle_m)
        masked = ((beams.ends >= low) & (beams.ends <= high)).all(axis=1) & beams.returned
        rays = beams.ends[~beams.returned] - beams.origins + 1e-12
        sides = (low - beams.origins) / rays, (high - beams.origins) / rays
        enters, leaves = np.minimum(*sides).max(axis=1), np.maximum(*sides).min(axis=1)
        # From inside the box, beams that rise are taken to clear the vehicle.
        meets = np.where(enters > 0, enters < leaves, (leaves > 0) & (rays[:, 2] < 0))
        masked[~beams.returned] = meets
        return beams[~masked]
