"""What the stepper says about GARCH."""
