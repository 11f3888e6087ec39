"""What the stepper says about the Kalman filter on log squared returns."""
