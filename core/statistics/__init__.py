"""From many thresholds to a limit, or to a winner, with an interval."""
