"""Work on a graph given as each node's neighbours: an (n, k) array of rows."""

import numpy as np

from ..kernel import inlined, kernel


@kernel
def components(near: np.ndarray, linked: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """For each node the lowest row that it is joined to, by `linked` edges within one `kind`.

    Nodes of kind 0 stay alone.
    """
    parent = np.arange(len(near))
    for n in range(len(near)):
        for k in range(near.shape[1]):
            if kind[n] and linked[n, k] and kind[near[n, k]] == kind[n]:
                a, b = _root(parent, n), _root(parent, near[n, k])
                parent[max(a, b)] = min(a, b)
    for n in range(len(near)):
        parent[n] = parent[parent[n]]
    return parent


@inlined
def _root(parent: np.ndarray, n: int) -> int:
    while parent[n] != n:
        parent[n] = parent[parent[n]]
        n = parent[n]
    return n


@kernel
def diffused(near: np.ndarray, values: np.ndarray, hold: np.ndarray, rounds: int) -> np.ndarray:
    """Each round a node takes its neighbours' mean, but for the share `hold` of its first value."""
    now, after = values.astype(np.float32), np.empty(len(values), np.float32)
    for _ in range(rounds):
        for n in range(len(near)):
            total = np.float32(0)
            for k in range(near.shape[1]):
                total += now[near[n, k]]
            after[n] = hold[n] * values[n] + (1 - hold[n]) * total / near.shape[1]
        now, after = after, now
    return now


@kernel
def joint_spread(near: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The covariance of the points in each node's neighbours, each neighbour weighing the same."""
    joint, share = np.zeros((len(near), 6)), 1 / near.shape[1]
    for n in range(len(near)):
        mean_x = mean_y = mean_z = 0.0
        for k in range(near.shape[1]):
            m = near[n, k]
            x = centre[m, 0] - centre[n, 0]
            y = centre[m, 1] - centre[n, 1]
            z = centre[m, 2] - centre[n, 2]
            mean_x, mean_y, mean_z = mean_x + x * share, mean_y + y * share, mean_z + z * share
            for term, value in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
                joint[n, term] += (value + spread[m, term]) * share
        x, y, z = mean_x, mean_y, mean_z
        for term, value in enumerate((x * x, y * y, z * z, x * y, x * z, y * z)):
            joint[n, term] -= value
    return joint


def group_mean(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each member, the mean over its group."""
    return np.bincount(group, values)[group] / np.bincount(group)[group]


def group_max(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each member, the largest value in its group."""
    highest = np.full(group.max(initial=0) + 1, -np.inf)
    np.maximum.at(highest, group, values.astype(float))
    return highest[group]


def group_span(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    return group_max(group, values) + group_max(group, -values)


def group_width_m(group: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """For each member, the diagonal of its group in plan."""
    return np.hypot(group_span(group, xyz[:, 0]), group_span(group, xyz[:, 1]))
