"""Work too large for one site or one computer, spread with dask."""
