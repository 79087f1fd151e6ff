"""Where the scanner was: positions, matrices and trajectories."""
