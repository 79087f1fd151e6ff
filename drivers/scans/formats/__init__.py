"""One module a file format; see `registry`."""
