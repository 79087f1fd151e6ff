"""A site's map and answers as files for other programs."""
