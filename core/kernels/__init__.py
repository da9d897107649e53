"""Compiled code. Importing a module from here imports numba, so only workers do."""
