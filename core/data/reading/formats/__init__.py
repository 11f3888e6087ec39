"""Workbooks, JSON, web pages and Stata files as sheets of cells."""
