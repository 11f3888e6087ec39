"""What the analyses that fit one model have in common."""
