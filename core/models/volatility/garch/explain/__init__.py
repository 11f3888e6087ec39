"""What the stepper says about the GARCH family."""
