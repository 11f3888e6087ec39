"""A book of holdings, and the returns of its assets on one calendar."""
