"""The sparse voxel map: its lattice, its pages, and reading it back."""
