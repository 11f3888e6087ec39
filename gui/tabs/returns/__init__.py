"""The Returns tab: the distribution and the dependence of the open series, or of its variance."""
