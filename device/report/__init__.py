"""A site as one printable HTML file."""
