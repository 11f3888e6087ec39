"""The Volatility tab."""
