"""The GARCH family, in which any mean, variance process and error distribution combine."""
