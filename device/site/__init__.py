"""A site on disk: its log, originals, map and results."""
