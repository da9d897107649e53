"""Orbits: periodic ones and their residues, plain trajectories, their kinds, and crossing times."""
