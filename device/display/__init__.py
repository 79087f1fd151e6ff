"""What the page and the report draw: map layers, sections and thinned clouds."""
