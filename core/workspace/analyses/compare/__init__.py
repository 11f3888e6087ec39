"""Volatility models ranked out of sample."""
