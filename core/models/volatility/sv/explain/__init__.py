"""What the stepper says about the grid and the particles."""
