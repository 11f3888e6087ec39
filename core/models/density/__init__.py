"""Filters from option prices to the risk-neutral density."""
