"""Whole screens, and what their keys do."""
