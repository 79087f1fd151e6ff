"""Green volume and plant area."""
