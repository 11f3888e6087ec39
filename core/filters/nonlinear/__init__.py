"""The extended and unscented filters."""
