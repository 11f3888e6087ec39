"""The Returns page: the distribution and the dependence of the open series, or of its variance."""
