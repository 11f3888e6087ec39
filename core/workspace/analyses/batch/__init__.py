"""One model over every series of a table."""
