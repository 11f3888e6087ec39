"""Stochastic volatility by its exact likelihood, on a grid or with particles."""
