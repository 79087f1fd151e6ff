"""What a spinning scanner measured."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Firings:
    """Columns of shots, one from each ring. Angles are radians, anticlockwise from x."""

    time_s: np.ndarray
    """(columns,)"""
    azimuths: np.ndarray
    """(columns,) of the turning head."""
    ring_delays_s: np.ndarray
    ring_azimuths: np.ndarray
    ring_elevations: np.ndarray
    ring_offsets_m: np.ndarray
    """(rings, 3): where each ring's beams start, on the head."""
    ranges_m: np.ndarray
    """(echoes, columns, rings), in any order of echoes. 0 is no return."""
    to_scanner: np.ndarray = field(default_factory=lambda: np.eye(4))
    """From the frame of the azimuths to the frame that the maker draws on the scanner."""
