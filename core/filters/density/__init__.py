"""Recursions from option prices to a density."""
