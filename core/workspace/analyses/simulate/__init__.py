"""Simulated paths, and trackers ranked over many of them."""
