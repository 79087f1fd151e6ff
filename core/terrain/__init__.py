"""The ground under a cloud, and the canopy above it."""
