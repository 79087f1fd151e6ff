"""How the report's figures were made."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from ..html import facts

MAP = (
    "Each beam is traced into voxels, which sum its returns and its path through them. Their"
    " ratio is how densely a voxel is filled. A cloud without scanner positions gives returns only."
)
BY_SECTION = {
    "Coverage": (
        "The space between the terrain and the canopy, within the area and outside buildings, is"
        " judged. A voxel is mapped once a beam has entered it. The rest is hidden if some scan was"
        " aimed at it, and otherwise out of view. The share depends on the voxel size."
    ),
    "Trees": (
        "From the ground, stems are found, their diameter is fitted at 1.3 m, and crowns are grown"
        " from them. From the air, crowns are cut from the canopy, and trees under others are"
        " missed. A tree whose top was hidden reads too low."
    ),
    "Biomass": (
        "The named allometry turns height and crown size into mass. Intervals come from Monte Carlo"
        " draws of the allometry, the crown measures and the wood's density. They do not allow for"
        " trees that were missed."
    ),
    "Green volume": (
        "The height of the vegetation over each square metre, summed, after Hecht et al. Buildings"
        " are masked by their class."
    ),
    "Sight": (
        "Sight lines from eye level lose light by the density of each voxel that they cross. The"
        " green space ratio follows Susaki and Kubota (2017), greenness Kolecka et al., and cover"
        " boards Zong et al. (2021). The unmapped share is the part of the view that rests on space"
        " which no beam entered."
    ),
}


def methods(sections: Collection[str]) -> Element:
    used = [(title, text) for title, text in BY_SECTION.items() if title in sections]
    return facts([("Map", MAP), *used])
