"""Rigid motions, and finding the one that puts a scan on the map."""
