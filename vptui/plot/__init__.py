"""Chart descriptions as terminal text or as figures, and tables as files. Nothing here knows of runs."""
