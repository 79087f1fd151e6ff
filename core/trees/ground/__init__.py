"""Trees in scans from the ground."""
