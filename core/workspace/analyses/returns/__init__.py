"""The laws and tests of a return or variance series."""
