"""The open project, its history, and the files around it."""
