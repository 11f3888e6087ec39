"""Files into tables, tables into series."""
