"""The distribution of a sample, and the distributions that are fitted to it."""
