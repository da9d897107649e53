"""A run's folder: its record, lock, journal, events and Parquet file."""
