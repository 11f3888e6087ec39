"""The study of a drifting beta."""
