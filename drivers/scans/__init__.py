"""Scan files: their formats, coordinates and poses."""
