"""Opening a table, with a preview."""
