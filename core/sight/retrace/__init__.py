"""Tracing the kept scans again, in chosen blocks, for what the map does not hold."""
