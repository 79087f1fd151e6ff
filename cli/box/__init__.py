"""Commands that run and check the field box."""
