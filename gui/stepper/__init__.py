"""The stepper: one component that shows any model's `Walk`, a phase at a time."""
