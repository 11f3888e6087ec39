"""Losses, and rankings by them."""
