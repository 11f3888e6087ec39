"""A report's charts drawn, and the report written as PDF or HTML."""
