"""The Windows installer, and its test under Wine."""
