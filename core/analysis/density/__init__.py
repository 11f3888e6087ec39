"""Answers from a risk-neutral density, and checks of it against the market."""
