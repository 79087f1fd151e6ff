"""From the size of trees to their mass."""
