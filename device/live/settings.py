"""The `[scanner]`, `[gnss]` and `[mounting]` tables of the box's settings."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Port = Annotated[int, Field(ge=1, le=65535)]
Degrees = Annotated[float, Field(ge=-360, le=360)]
Metres = Annotated[float, Field(ge=-50, le=50)]
Xyz = tuple[Metres, Metres, Metres]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ScannerSettings(Table):
    host: str = Field("0.0.0.0", description="The address that a run listens on.")
    ports: tuple[Port, ...] = Field(
        (2368, 8308, 7502, 10110),
        min_length=1,
        description="UDP ports for lidar packets, position packets and NMEA.",
    )
    metadata: Path | None = Field(None, description="An Ouster's metadata JSON.")
    segment_s: float = Field(4.0, ge=0.5, le=60, description="How much of a run makes one scan.")


class GnssSettings(Table):
    port: str | None = Field(None, description="The receiver's serial port, such as /dev/ttyACM0.")
    baud: int | None = Field(None, ge=1200, le=4_000_000, description="Detected if left out.")
    antenna_above_scanner_m: Metres = Field(0.0, description="On a tripod.")
    set_clock: bool = Field(False, description="Set the system's clock from trusted GNSS time.")


class MountingSettings(Table):
    """In the vehicle's frame: x forward, y left, z up, from the GNSS antenna."""

    angles_deg: tuple[Degrees, Degrees, Degrees] = Field(
        (0.0, 0.0, 0.0), description="The scanner's roll, pitch and yaw."
    )
    lever_arm_m: Xyz = Field((0.0, 0.0, 0.0), description="Where the scanner is.")
    vehicle_m: tuple[Xyz, Xyz] | None = Field(
        None, description="The low and high corners of a box whose returns are dropped."
    )

    @model_validator(mode="after")
    def _corners_in_order(self) -> Self:
        if self.vehicle_m and any(a >= b for a, b in zip(*self.vehicle_m, strict=True)):
            raise ValueError("vehicle_m needs its low corner first, then its high corner")
        return self
