"""What an analysis found, as plain values that the window, the terminal and the report all render."""
