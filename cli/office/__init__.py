"""Commands that move, export and report results."""
