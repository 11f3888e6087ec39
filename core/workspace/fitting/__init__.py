"""Fits, the cache that remembers them, and the study of a fitted model."""
