"""Stochastic volatility seen through a daily range or a realised measure."""
