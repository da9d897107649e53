"""Invariant tori, found without residues."""
