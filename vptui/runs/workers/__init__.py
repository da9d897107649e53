"""A slice of work, and the pools that do it: on this machine, or on Dask."""
