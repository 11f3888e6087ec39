"""The Beta tab."""
