"""What the stepper says about the beta model."""
