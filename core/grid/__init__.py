"""The sparse voxel map: tracing beams into it, its pages, and reading it back."""
