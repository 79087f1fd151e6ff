"""What every method of classifying is given."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cloud:
    xyz: np.ndarray
    height_m: np.ndarray
    """(n,) above the terrain."""
    ground: np.ndarray
    """(n,) bool: on the terrain."""
    split: np.ndarray
    """(n,) the share of the row's points that came from pulses with several returns."""

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, rows: np.ndarray) -> "Cloud":
        return Cloud(self.xyz[rows], self.height_m[rows], self.ground[rows], self.split[rows])
