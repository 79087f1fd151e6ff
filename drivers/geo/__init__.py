"""Coordinate systems, and the places that users name in them."""
