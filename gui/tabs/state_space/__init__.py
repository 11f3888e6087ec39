"""The State space tab."""
