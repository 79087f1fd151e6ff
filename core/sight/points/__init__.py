"""Scenes from points without beams."""
