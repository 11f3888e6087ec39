"""The volatility of one series, and its forecast."""
