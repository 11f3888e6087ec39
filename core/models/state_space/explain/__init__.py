"""What the stepper says about a filter with a vector state."""
