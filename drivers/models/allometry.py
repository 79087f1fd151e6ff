"""A fitted allometry as a JSON file."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.biomass.allometry import Allometry
from ...core.biomass.forms import evaluate
from ...core.biomass.radius import CrownRadius
from ..exports.atomic import replacing
from .checked import Schema, read_checked

Size = Annotated[float, Field(ge=0)]
Coefficients = tuple[Size, Size, Size]


class Stored(Schema):
    version: Literal[1]
    name: str = Field(max_length=300)
    form: Literal["wilkes", "power"]
    response: Literal["volume_m3", "agb_kg"]
    coefficients: Coefficients
    refits: list[Coefficients] = Field(min_length=1)
    tree_sd: float = Field(ge=0, le=20)
    stand_sd: float = Field(ge=0, le=20)
    stands: int = Field(ge=0)
    height_range_m: tuple[Size, Size]
    crown_area_range_m2: tuple[Size, Size]
    crown_radius: CrownRadius
    site_id: str | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.stands in (1, 2):
            raise ValueError("stands must be 0, or 3 or more")
        with np.errstate(all="ignore"):
            every = np.array([self.coefficients, *self.refits]).T
            amounts = evaluate(self.form, every, np.array(150.0), np.array(1e4))
        if not ((amounts > 0) & (amounts < 1e100)).all():
            raise ValueError("its coefficients give no finite, positive answer")
        return self


def read_allometry(path: Path) -> Allometry:
    remedy = "Give a file made by: leafsight allometry TABLE --save FILE"
    fields = dict(read_checked(path, json.loads, Stored, remedy))
    del fields["version"]
    for name in ("coefficients", "refits"):
        fields[name] = np.array(fields[name])
    return Allometry(**fields)


def write_allometry(path: Path, allometry: Allometry) -> None:
    fields = asdict(allometry)
    fields["crown_radius"] = allometry.crown_radius and allometry.crown_radius._asdict()
    # The long list goes last, so that the file opens on what people want to read.
    fields["refits"] = fields.pop("refits")
    lines = [
        f"  {json.dumps(name)}: {json.dumps(value, default=np.ndarray.tolist)}"
        for name, value in {"version": 1, **fields}.items()
    ]
    with replacing(path) as draft:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n")
