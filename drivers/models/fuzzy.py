"""The leaf-off model as a TOML file."""

import json
import re
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.green.fuzzy import MAX_HEIGHT_FACTOR, MAX_RADIUS_M, FuzzyModel
from ..exports.atomic import replacing
from .checked import Schema, read_checked

BUILT_IN = Path(__file__).with_name("leaf_off.toml")
SETTINGS = ("search_radius_m", "points_per_m2", "shrub_below_m", "conifer_from_pct")

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")]
Corners = Annotated[list[tuple[float, Annotated[float, Field(ge=0, le=1)]]], Field(min_length=1)]
Sets = Annotated[dict[Name, Corners], Field(min_length=1, max_length=20)]


class Stored(Schema):
    version: Literal[1]
    search_radius_m: float = Field(ge=1, le=12)
    points_per_m2: float = Field(gt=0)
    shrub_below_m: float = Field(ge=0)
    conifer_from_pct: float = Field(gt=0, le=100)
    height_m: Sets
    share_pct: Sets
    radius_m: dict[str, dict[str, Annotated[float, Field(ge=0, le=MAX_RADIUS_M)]]]
    height_factor: dict[str, dict[str, Annotated[float, Field(ge=1, le=MAX_HEIGHT_FACTOR)]]]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for name, corners in (*self.height_m.items(), *self.share_pct.items()):
            if any(a[0] >= b[0] for a, b in pairwise(corners)):
                raise ValueError(f"the corners of the set {name} do not rise")
        wanted = {(height, share) for height in self.height_m for share in self.share_pct}
        for output in ("radius_m", "height_factor"):
            given = {(h, share) for h, rules in getattr(self, output).items() for share in rules}
            for height, share in sorted(given - wanted) + sorted(wanted - given):
                fault = "names no pair of sets" if (height, share) in given else "is missing"
                raise ValueError(f"the rule {output}.{height}.{share} {fault}")
        return self


def read_fuzzy_model(path: Path = BUILT_IN) -> FuzzyModel:
    remedy = "Mend it, or start again from: leafsight green-volume SITE --save-model FILE"
    stored = read_checked(path, tomllib.loads, Stored, remedy)
    radius_m, height_factor = (
        np.array([[rules[h][share] for share in stored.share_pct] for h in stored.height_m])
        for rules in (stored.radius_m, stored.height_factor)
    )
    return FuzzyModel(
        **{name: getattr(stored, name) for name in SETTINGS},
        height_sets=stored.height_m,
        share_sets=stored.share_pct,
        radius_m=radius_m,
        height_factor=height_factor,
    )


def fuzzy_model_text(model: FuzzyModel) -> str:
    """The built-in file with the model's values in it, so that its comments explain them."""
    text = BUILT_IN.read_text()
    for name in SETTINGS:
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {getattr(model, name)}", text)
    sections = {
        "height_m": {name: json.dumps(corners) for name, corners in model.height_sets.items()},
        "share_pct": {name: json.dumps(corners) for name, corners in model.share_sets.items()},
        "radius_m": _rules(model, model.radius_m),
        "height_factor": _rules(model, model.height_factor),
    }
    for section, rows in sections.items():
        body = "".join(f"{name} = {value}\n" for name, value in rows.items())
        text = re.sub(rf"(?m)^\[{section}\]\n(.+\n)+", f"[{section}]\n{body}", text)
    return text


def write_fuzzy_model(path: Path, model: FuzzyModel) -> None:
    with replacing(path) as draft:
        draft.write_text(fuzzy_model_text(model))


def _rules(model: FuzzyModel, values: np.ndarray) -> dict[str, str]:
    return {
        height: "{ " + ", ".join(map("{} = {}".format, model.share_sets, row)) + " }"
        for height, row in zip(model.height_sets, values.tolist(), strict=True)
    }
