"""Trees in scans from above."""
