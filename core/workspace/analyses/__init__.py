"""One analysis for each page of the window."""
