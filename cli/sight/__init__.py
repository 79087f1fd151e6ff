"""Commands for visibility and greenery."""
