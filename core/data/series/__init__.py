"""From a table to a series or a panel."""
