"""What the stepper says about option quotes."""
