"""A beta that drifts, with constant or GARCH noise."""
