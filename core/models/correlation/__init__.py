"""Correlations between assets that move through time."""
