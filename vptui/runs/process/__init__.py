"""A run's own process: the queue, its stages, sharing out units, and the heartbeat."""
