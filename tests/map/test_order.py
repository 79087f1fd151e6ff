import numpy as np

from leafsight.core.trace import order

ROWS = (1 << order.ROW_BITS) - 1
SIDE = 1 << order.DIRECTION_BITS


def along_curve(x, y):
    """Hilbert's curve, one bit at a time."""
    place, half = 0, SIDE // 2
    while half:
        right, up = int(x >= half), int(y >= half)
        place += half * half * {(0, 0): 0, (0, 1): 1, (1, 1): 2, (1, 0): 3}[right, up]
        x, y = x % half, y % half
        if not up:
            x, y = (half - 1 - y, half - 1 - x) if right else (y, x)
        half //= 2
    return place


def slow_keys(origins, ends, voxel_m):
    keys, leg, first = [], 0, 0
    for row, (origin, end) in enumerate(zip(origins, ends, strict=True)):
        moved_m = np.abs(origin - origins[first]).sum()
        if row - first >= order.MIN_LEG_BEAMS and moved_m > order.LEG_VOXELS * voxel_m:
            leg, first = leg + 1, row
        step_um = np.rint(end * 1e6) - np.rint(origin * 1e6)
        main = int(np.abs(step_um).argmax())
        along, *across = np.roll(np.abs(step_um), -main)
        slopes = [int(value * ((SIDE - 1) / max(along, 1))) for value in across]
        group = (leg * 4 + main) * 8 + int((step_um < 0) @ [1, 2, 4])
        keys.append(group << order.FAMILY_SHIFT | along_curve(*slopes) << order.ROW_BITS | row)
    return sorted(keys)


def test_keys_of_a_tripod_match_the_twin():
    origin = np.array([[500_000.2, 5_400_000.7, 301.5]])
    ties = np.indices((3, 3, 3)).reshape(3, -1).T - 1.0
    ends = origin + np.vstack([np.random.default_rng(1).normal(0, 9, (2000, 3)), ties])
    expected = slow_keys(np.broadcast_to(origin, ends.shape), ends, 0.1)
    assert order.order_keys(origin, ends, 0.1).tolist() == expected


def test_keys_of_a_drive_match_the_twin():
    origins = np.linspace([0, 0, 2], [0.6, -0.1, 2], 5000)
    ends = origins + np.random.default_rng(2).normal(0, 9, origins.shape)
    keys = order.order_keys(origins, ends, 0.1)
    assert keys.tolist() == slow_keys(origins, ends, 0.1)
    assert keys[-1] >> order.FAMILY_SHIFT + order.FAMILY_BITS == 3


def test_beams_next_in_order_are_next_in_direction():
    slopes = np.indices((64, 64)).reshape(2, -1).T
    ends = np.column_stack([np.full(len(slopes), SIDE - 1.0), slopes + 0.5])
    rows = order.order_keys(np.zeros((1, 3)), ends, 0.1) & ROWS
    assert (np.abs(np.diff(slopes[rows], axis=0)).sum(axis=1) == 1).all()
