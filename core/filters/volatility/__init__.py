"""Recursions for the variance of a return."""
