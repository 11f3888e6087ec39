"""Tables that hold many securities."""
