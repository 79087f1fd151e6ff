"""What the scans have not seen yet, and where to stand to see it."""
