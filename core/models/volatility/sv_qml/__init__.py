"""Stochastic volatility by a Kalman filter on log squared returns."""
