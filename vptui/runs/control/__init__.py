"""Launching, pausing, resuming and closing runs, here or through Slurm."""
