"""What the stepper is given, and the parts that the families share."""
