"""The voxels that hold returns, as a cloud with one row a voxel."""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True)
class Returns:
    index: np.ndarray
    """(n, 3) int32 voxel on the lattice."""
    xyz: np.ndarray
    """(n, 3) mean position of the voxel's points."""
    points: np.ndarray
    """(n,) how many points fell in it."""
    split_points: np.ndarray
    """(n,) how many of those came from pulses with several returns."""
    pulses: np.ndarray
    """(n,) float32 returns, each counted as its share of its pulse."""
    path_m: np.ndarray
    """(n,) float32 length of beam that travelled inside; 0 where the scans had no poses."""
    log_odds: np.ndarray
    """(n,) float32 OctoMap's log-odds; occupied at 0 or more."""
    file_class: np.ndarray
    """(n,) uint8 commonest ASPRS class that the files gave: 0 none, 2, 5, 6, 9 or 1 for others."""

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, rows: np.ndarray | slice) -> "Returns":
        return Returns(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def attenuation_per_m(self) -> np.ndarray:
        """Returns a metre of beam; infinite where no path is known."""
        with np.errstate(divide="ignore"):
            return self.pulses / self.path_m
