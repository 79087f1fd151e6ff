"""Runs: packets are recorded as they come, and then placed and traced from disk."""
