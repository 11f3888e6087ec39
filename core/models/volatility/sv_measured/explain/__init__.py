"""What the stepper says about the filter on a range or a realised measure."""
