"""A report as a document of plain values, and its HTML form."""
