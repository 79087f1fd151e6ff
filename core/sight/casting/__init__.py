"""Following sight lines through the map."""
