"""All that speaks to Slurm: its commands, following a job from outside, and requeueing from inside."""
