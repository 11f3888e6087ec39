"""Trackers that average past squared returns: rolling, EWMA and Bayesian."""
