"""Which points are ground, vegetation, building or something else."""
