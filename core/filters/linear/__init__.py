"""Kalman filters and smoothers for linear Gaussian systems."""
