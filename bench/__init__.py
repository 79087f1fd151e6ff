"""Measurements against the targets. Each module but `harness` has a `rows()` that yields `Row`s."""
