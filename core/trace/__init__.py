"""Tracing one scan into voxel sums."""
