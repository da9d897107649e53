"""Machinery, with no mathematics: it compiles the kernels, keeps their machine code, and calls it."""
