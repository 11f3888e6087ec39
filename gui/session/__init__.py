"""What outlasts a run of the window: projects, recent files, autosaved work and the error log."""
