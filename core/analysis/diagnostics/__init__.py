"""Tests of a series, and of the errors that a model leaves."""
