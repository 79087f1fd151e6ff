"""Watching over the box itself."""
