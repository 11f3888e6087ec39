"""The project: its set-ups, their data and their choices."""
