"""The study of a state-space model."""
