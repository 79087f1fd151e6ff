"""What a receiver says of one moment."""

from dataclasses import dataclass

HEIGHT_DATUM = "mean sea level"
# The error in plan that goes with each quality, where the receiver gives none, at an HDOP of 1.
USUAL_ERROR_M = {"rtk": 0.02, "float": 0.4, "dgps": 1.0, "single": 2.5}
NO_FIX = "none"


@dataclass(frozen=True)
class Fix:
    arrival_s: float
    """When its first message came, on the clock that the decoder was given."""
    day_s: float | None = None
    """UTC seconds since midnight."""
    utc_s: float | None = None
    """Unix time, once the date is known."""
    quality: str = NO_FIX
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_m: float | None = None
    """Above the receiver's own geoid."""
    accuracy_m: float | None = None
    """One standard deviation in plan."""
    satellites: int | None = None
    speed_m_s: float | None = None
    course_deg: float | None = None

    @property
    def valid(self) -> bool:
        return self.quality != NO_FIX
