"""From a file's units and CRS to the site's."""
