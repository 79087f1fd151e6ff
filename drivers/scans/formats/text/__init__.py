"""Clouds as lines of text."""
