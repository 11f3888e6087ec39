"""Models that track the variance of one return series."""
