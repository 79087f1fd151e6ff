"""Links between near points."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..neighbours import nearest_points


def near_graph(xyz: np.ndarray, count: int, reach_m: float) -> csr_array:
    """The distance from each point to its nearest ones, both ways round."""
    index = KDTree(xyz, balanced_tree=False, compact_nodes=False)
    apart_m, other = nearest_points(index, xyz, count + 1, reach_m, threads=True)
    linked = np.isfinite(apart_m) & (apart_m > 0)
    first = np.append(0, np.cumsum(linked.sum(axis=1))).astype(np.int32)
    links = apart_m[linked].astype(np.float32), other[linked].astype(np.int32), first
    graph = csr_array(links, shape=(len(xyz),) * 2)
    return graph.maximum(graph.T).tocsr()


def clusters(scaled: np.ndarray) -> np.ndarray:
    """A label for each point, shared by those within 1 of each other."""
    a, b = KDTree(scaled).query_pairs(1.0, output_type="ndarray").T
    links = coo_array((np.ones(len(a), bool), (a, b)), (len(scaled),) * 2)
    return connected_components(links, directed=False)[1]
