"""The compiled recursions: arrays in, arrays out, no names and no files."""
