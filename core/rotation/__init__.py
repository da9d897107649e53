"""Rotation vectors: the Farey tree, the limits of its paths, and their number fields."""
