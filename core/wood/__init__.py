"""Cylinder models of single trees."""
