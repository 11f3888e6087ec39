"""The quality of a series."""
