"""Which code computes a run, and keeping it fixed while the run goes on."""
