"""Trees and shrubs, as lists of shapes."""

import math
from dataclasses import dataclass

import numpy as np

from .rays import foliage, wood

BREAST_HEIGHT_M = 1.3
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
UP = np.array([0.0, 0.0, 1.0])

Shapes = list[list[float]]


@dataclass(frozen=True)
class Tree:
    """A tree as it truly is. x, y and z are its foot."""

    x: float
    y: float
    z: float
    height_m: float
    dbh_m: float
    crown_radius_m: float
    conifer: bool


def random_tree(foot: np.ndarray, rng: np.random.Generator) -> Tree:
    conifer, height_m = bool(rng.random() < 0.3), rng.uniform(9, 17)
    crown_radius_m = height_m * (rng.uniform(0.15, 0.18) if conifer else rng.uniform(0.19, 0.25))
    x, y, z = foot.tolist()
    return Tree(x, y, z, height_m, height_m * rng.uniform(0.02, 0.03), crown_radius_m, conifer)


def tree_shapes(tree: Tree, rng: np.random.Generator) -> Shapes:
    return _stem(tree) + (_whorls(tree, rng) if tree.conifer else _boughs(tree, rng))


def shrub_shapes(foot: np.ndarray, rng: np.random.Generator) -> Shapes:
    size_m, shapes = rng.uniform(0.5, 1.1), []
    for _ in range(4):
        top = foot + size_m * np.append(rng.uniform(-0.5, 0.5, 2), rng.uniform(0.6, 1.4))
        shapes += [wood(foot, top, 0.012), foliage(top, 0.6 * size_m, 0.55 * size_m, 2.5)]
    return shapes


def _on_stem(tree: Tree, height_m: float) -> np.ndarray:
    return np.array([tree.x, tree.y, tree.z + height_m])


def _stem(tree: Tree) -> Shapes:
    """Logs of 2 m that taper to the tip. The first is centred on breast height."""
    tip_m = tree.height_m * (0.97 if tree.conifer else 0.9)
    cuts_m = np.concatenate([[-1.0], np.arange(BREAST_HEIGHT_M + 1, tip_m - 0.5, 2.0), [tip_m]])
    taper = np.linspace(1, 0.1, len(cuts_m) - 1) ** 0.8
    return [
        wood(_on_stem(tree, low_m), _on_stem(tree, high_m), share * tree.dbh_m / 2)
        for low_m, high_m, share in zip(cuts_m, cuts_m[1:], taper, strict=False)
    ]


def _outward(turn: float) -> np.ndarray:
    return np.array([math.cos(turn), math.sin(turn), 0.0])


def _boughs(tree: Tree, rng: np.random.Generator, count: int = 22) -> Shapes:
    """Limbs spiral up the stem, and end in clumps of leaves on an egg-shaped crown."""
    clump_m, base_m = 0.36 * tree.crown_radius_m, tree.height_m * rng.uniform(0.4, 0.5)
    top_m, turn = tree.height_m - 0.7 * clump_m, rng.uniform(0, 2 * math.pi)
    shapes = [foliage(_on_stem(tree, top_m), clump_m, 0.7 * clump_m, 1.2)]
    for number in range(count):
        level = (number + 0.5) / count
        spread = math.sin(math.pi * (0.15 + 0.8 * level)) * rng.uniform(0.75, 1)
        spread_m = (tree.crown_radius_m - clump_m) * spread
        height_m = base_m + level * (top_m - base_m)
        tip = _on_stem(tree, height_m) + spread_m * _outward(turn + number * GOLDEN_ANGLE)
        fork = _on_stem(tree, min(height_m - 0.8 * spread_m, 0.88 * tree.height_m))
        shapes.append(wood(fork, tip, tree.dbh_m * (0.14 - 0.09 * level)))
        shapes.append(foliage(tip, clump_m, 0.7 * clump_m, 0.9))
    return shapes


def _whorls(tree: Tree, rng: np.random.Generator) -> Shapes:
    """Tiers of drooping sprays that shorten towards the leader."""
    shapes = [foliage(_on_stem(tree, tree.height_m - 0.8), 0.3, 0.8, 2.5)]
    base_m = tree.height_m * rng.uniform(0.25, 0.35)
    for height_m in np.arange(base_m, tree.height_m - 1, 0.9):
        length_m = tree.crown_radius_m * (tree.height_m - height_m) / (tree.height_m - base_m)
        fork = _on_stem(tree, height_m)
        for turn in rng.uniform(0, 2 * math.pi) + np.arange(4) * math.pi / 2:
            spray = fork + length_m * (0.6 * _outward(turn) - 0.12 * UP)
            shapes += [wood(fork, spray, 0.02), foliage(spray, 0.4 * length_m + 0.1, 0.3, 1.4)]
    return shapes
