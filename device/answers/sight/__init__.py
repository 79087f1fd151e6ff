"""Answers about what an eye sees."""
