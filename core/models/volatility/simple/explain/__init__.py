"""What the stepper says about the simple trackers."""
