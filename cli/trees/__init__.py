"""Commands for trees, wood and green volume."""
