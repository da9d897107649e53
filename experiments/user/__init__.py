"""Users' experiments: a function in a file, which is data everywhere but in a worker."""
