"""Small made-up clouds, and files that hold them."""

import laspy
import numpy as np


def write_las(path, xyz, scale_m=0.001, **columns):
    """Write LAS 1.4 (LAZ by its ending); `columns` are laspy's dimension names."""
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [scale_m] * 3, np.floor(np.min(xyz, axis=0))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.transpose(xyz)
    for name, values in columns.items():
        cloud[name] = values
    cloud.write(path)
    return path


def write_xyz(path, xyz):
    np.savetxt(path, xyz, fmt="%.4f")
    return path


def fan(step_deg, low_deg=-60.0, high_deg=60.0):
    """Unit directions of a tripod scan on an angular grid, a column of elevations at a time."""
    angles = np.arange(0, 360, step_deg), np.arange(low_deg, high_deg, step_deg)
    azimuth, elevation = (np.radians(a).ravel() for a in np.meshgrid(*angles, indexing="ij"))
    level = np.cos(elevation)
    return np.column_stack([np.sin(azimuth) * level, np.cos(azimuth) * level, np.sin(elevation)])
