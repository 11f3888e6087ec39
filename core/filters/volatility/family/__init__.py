"""The GARCH family: the likelihood that its members share, and the recursion of each variance process."""
