"""The axes, legends, items and gestures of which charts are made."""
