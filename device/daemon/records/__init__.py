"""What the box remembers over a restart."""
