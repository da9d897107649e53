"""A run as people see it: its charts, headline, wording, comparison and export."""
