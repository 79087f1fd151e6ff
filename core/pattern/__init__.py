"""The pattern that a scanner sweeps: its field of view, and its beams without a return."""
