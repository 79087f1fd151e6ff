"""Single trees: where they stand, how large they are and how well they were seen."""
