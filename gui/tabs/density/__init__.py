"""The Option density tab."""
